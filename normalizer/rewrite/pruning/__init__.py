"""Redundancy removal: drop the parts of a formula that make no difference where they stand."""
