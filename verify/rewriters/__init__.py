"""Look for a bug in another tool's rewriter, as Spot's `ltlcross` does for translators."""
