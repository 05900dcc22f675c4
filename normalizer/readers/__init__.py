"""Text to formulas, with one module or folder for each language."""
