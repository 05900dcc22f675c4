"""The rewriter. Nothing here is trusted: every change it makes is a recorded step."""
