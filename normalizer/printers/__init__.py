"""Formulas to text."""
