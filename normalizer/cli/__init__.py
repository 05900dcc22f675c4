"""The `ltl-normalize` command, and what all three commands share."""
