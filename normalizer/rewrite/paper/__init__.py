"""The strategy `paper`."""
