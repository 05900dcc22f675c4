"""The names of the forms and strategies."""

from normalizer.errors import LtlError

FORMS = ("primal", "dual", "delta2")
OUTPUT_FORMS = (*FORMS, "least")
"""That a class is the least cannot be checked, so `least` is only a form to rewrite to."""
STRATEGIES = ("small", "paper", "closed-form")


def check_choice(what: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise LtlError(f"unknown {what} {value!r}: choose one of {', '.join(choices)}")
