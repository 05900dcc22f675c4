"""The limits past which a formula is refused."""

from typing import NamedTuple

from normalizer.errors import LimitError


class Limits(NamedTuple):
    """Each field has a command-line flag of the same name, such as `--max-size`."""

    max_input: int = 10_000_000
    """Characters in one formula."""
    max_depth: int = 100_000
    """Brackets and operators open at one time."""
    max_range: int = 50_000
    """X operators that `X[n]`, `F[n:m]` and `G[n:m]` add to one formula."""
    max_size: int = 2_000_000
    """Nodes in the syntax tree of the output."""

    def exceeded(self, field: str, what: str = "") -> LimitError:
        """The error for passing the limit in `field`. `what` replaces the usual explanation."""
        name, usual = _DESCRIPTIONS[field]
        reason = what or usual.format(f"{getattr(self, field):,}")
        return LimitError(f"{name} limit: {reason}; raise it with --{field.replace('_', '-')}")


_DESCRIPTIONS = {
    "max_input": ("input size", "the text is longer than {} characters"),
    "max_depth": ("nesting", "the formula is nested more than {} deep"),
    "max_range": ("range expansion", "X[n], F[n:m] and G[n:m] expand to more than {} X operators"),
    "max_size": ("output size", "the result has more than {} nodes"),
}

DEFAULT_LIMITS = Limits()
