"""The rewrites that all strategies build on: negation normal form, simplifying and splitting."""
