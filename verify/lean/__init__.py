"""The checker that is proved sound in Lean: its sources, and the code that builds and runs it."""
