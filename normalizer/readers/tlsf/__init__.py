"""TLSF, the format of the synthesis competition (Jacobs, Klein and Schirmer, version 1.1)."""
