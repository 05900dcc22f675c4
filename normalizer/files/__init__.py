"""Files that hold formulas."""
