"""Check a derivation with the engines: each step, and the whole input against the whole output."""
