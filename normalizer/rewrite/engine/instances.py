"""Compile the sides of catalogue rules into Python functions that instantiate them."""

from collections.abc import Callable, Mapping
from functools import cache

from normalizer.formula import ATOM, CONTEXT, FALSE, HOLE, JUNCTIONS, TRUE, Formula, join, make, substitute
from normalizer.rewrite.engine.traits import HOLES, traits

Builder = Callable[[Mapping[str, Formula], Callable[[Formula, Formula], Formula]], Formula]
"""Called with the bindings, and a function that fills a context."""

_SCOPE = {"TRUE": TRUE, "FALSE": FALSE, "join": join, "make": make}


@cache
def builder(pattern: Formula) -> Builder:
    return eval(f"lambda bindings, fill: {_source(pattern)}", _SCOPE)  # type: ignore[no-any-return]


def _source(pattern: Formula) -> str:
    op, parts = pattern.op, ", ".join(map(_source, pattern.args))
    if op == ATOM:
        return f"bindings[{pattern.name!r}]"
    if op == CONTEXT:
        return f"fill(bindings[{pattern.name!r}], {parts})"
    if not parts:
        return "TRUE" if pattern is TRUE else "FALSE"
    return f"{'join' if op in JUNCTIONS else 'make'}({op!r}, ({parts},))"


def has_holes(node: Formula) -> int:
    return traits[node] & HOLES


def filled(context: Formula, filler: Formula) -> Formula:
    return substitute(context, {HOLE: filler}, has_holes)
