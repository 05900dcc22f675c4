"""The command `ltl-normalize`."""

from normalizer.shell.lifecycle import run


def ltl_normalize() -> int:
    return run("ltl-normalize", "normalizer.cli.normalize")
