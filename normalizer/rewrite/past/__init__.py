"""Past operators."""
