"""A formula with what its file says about it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from normalizer.formula import AND, Formula, join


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
    parts: "tuple[Property, ...]" = ()
    """What a question takes in its place: its conjuncts, or itself with its macros pasted in."""
    suffixed: tuple[str, bool] | None = None
    """Its text and `whole_words`, if that holds an `x=1` which a question may take for a comparison."""
    untyped: tuple[str, str, tuple[int, ...]] | None = None
    """Its text, syntax and limits, if it is NuSMV's or Spin's and was read without a model's declarations."""
    as_read: Formula | None = None
    """The formula that the last three fields describe. They do not count once `_replace` has changed it."""

    def __hash__(self) -> int:
        return hash((self.formula, self.name, self.line))

    def __repr__(self) -> str:
        return f"Property(formula={self.formula!r}, name={self.name!r}, line={self.line})"


def conjunction(properties: Sequence[Property]) -> Property:
    """One property for all of them. In a question, each keeps the meaning that its own file gives it."""
    if len(properties) == 1:
        return properties[0]
    formula = join(AND, [one.formula for one in properties])
    return Property(
        formula,
        warnings=tuple(warning for one in properties for warning in one.warnings),
        comparisons=frozenset(name for one in properties for name in one.comparisons),
        parts=tuple(properties),
        as_read=formula,
    )


def conjuncts(one: Property) -> Iterator[Property]:
    """What a question takes in its place."""
    if one.as_read is not None and one.as_read is not one.formula:
        return iter([one._replace(parts=(), suffixed=None, untyped=None, as_read=None)])
    return (leaf for part in one.parts for leaf in conjuncts(part)) if one.parts else iter([one])
