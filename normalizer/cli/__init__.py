"""The command `ltl-normalize`, and what all three commands share."""

from normalizer.cli.process import run


def ltl_normalize() -> int:
    return run("ltl-normalize", "normalizer.cli.normalize")
