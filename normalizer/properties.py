"""A formula with what its file says about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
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


@dataclass(frozen=True)
class Property:
    """One property of a file."""

    formula: Formula
    name: str | None = None
    line: int = 1
    warnings: tuple[str, ...] = ()
    comparisons: frozenset[str] = field(default=frozenset(), repr=False)
    """The names of the atoms that were written as comparisons, without quotes."""
    types: Mapping[str, Domain] = field(default_factory=dict, repr=False, compare=False)
    """By variable. The type of an array is that of its elements."""
    outputs: tuple[str, ...] | None = field(default=None, repr=False)
    """The atoms that the system controls, where the file says so."""
    spot_text: str | None = field(default=None, repr=False, compare=False)
    """The text as it was written, if Spot's grammar alone reads it so."""
