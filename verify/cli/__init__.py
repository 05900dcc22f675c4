"""The commands `verify-rules` and `ltl-certify`."""

from normalizer.shell.lifecycle import run


def verify_rules() -> int:
    return run("verify-rules", "verify.cli.verify")


def ltl_certify() -> int:
    return run("ltl-certify", "verify.cli.certify.main")


def ltl_automaton() -> int:
    return run("ltl-automaton", "verify.cli.automaton")
