"""Which engine to ask about a claim, and in what order."""
