"""The rewrites that all strategies build on: negation normal form, simplification and distribution."""
