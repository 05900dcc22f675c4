"""A formula with what its file says about it."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from normalizer.formula import Formula


class Domain(NamedTuple):
    """The declared type of a variable."""

    kind: Literal["boolean", "integer", "real", "enumeration", "other"]
    """With "other", such as a machine word, arithmetic does not follow the laws of numbers."""
    low: int | None = None
    high: int | None = None
    values: tuple[str | int, ...] = ()
    """Those of an enumeration."""


NO_TYPES: Mapping[str, Domain] = {}


class Property(NamedTuple):
    """One property of a file."""

    formula: Formula
    name: str | None = None
    line: int = 1
    warnings: tuple[str, ...] = ()
    comparisons: frozenset[str] = frozenset()
    """The names of the atoms that were written as comparisons, without quotes."""
    types: Mapping[str, Domain] = NO_TYPES
    """By variable. The type of an array is that of its elements."""
    outputs: tuple[str, ...] | None = None
    """The atoms that the system controls, where the file says so."""
    spot_text: str | None = None
    """The text as it was written, if Spot's grammar alone reads it so."""
    inputs: tuple[str, ...] | None = None
    """The atoms that the environment controls, where the file says so, even those that no formula uses."""

    def __hash__(self) -> int:
        return hash((self.formula, self.name, self.line))

    def __repr__(self) -> str:
        return f"Property(formula={self.formula!r}, name={self.name!r}, line={self.line})"
