"""The strategy `closed-form`."""
