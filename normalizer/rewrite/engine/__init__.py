"""Matching and applying rules, and the log of what was applied. It knows no strategy."""
