"""The strategy `small`."""
