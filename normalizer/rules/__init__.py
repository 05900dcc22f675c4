"""The catalogue of built-in rules."""
