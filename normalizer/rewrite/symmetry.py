"""Normalize operands that differ only in their atoms once for all, as a parametric specification has them."""

from collections.abc import Callable, Iterable

from normalizer.formula import ATOM, FALSE, JUNCTIONS, TRUE, Formula, join, operands
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.simplify.basic import Simplifier

# In a narrower junction, operands gain from being simplified by each other.
_NARROWEST = 256
_FEWEST_MEMBERS = 8
_LARGEST_MEMBER = 1000

Member = tuple[Formula, tuple[Formula, ...]]
"""A formula, and its atoms in the order in which they first occur."""


def by_symmetry(engine: Engine, formula: Formula, normalize: Callable[[Formula], Formula]) -> Formula:
    """A normal form, from calls of `normalize` on parts. Only a wide junction has families."""
    if formula.op not in JUNCTIONS or len(formula.args) < _NARROWEST:
        return normalize(formula)
    done: dict[Formula, Formula] = {}
    for (first, atoms), *others in _families(formula.args):
        done[first] = normal = normalize(first)
        engine.check_nodes(normal.size * len(others))
        for member, own_atoms in others:
            done[member] = engine.renamed(member, first, normal, dict(zip(atoms, own_atoms, strict=True)))
    op, result = formula.op, engine.rebuild(formula, [done.get(arg, arg) for arg in formula.args])
    # The simplifier can still merge or cancel the operands of a wide junction that are literals or unary.
    finished = {part for normal in done.values() for part in operands(op, normal) if len(part.args) > 1}
    rest = [part for part in operands(op, result) if part not in finished]
    if not rest:
        return result
    normal_rest = normalize(join(op, rest))
    if len(rest) == len(operands(op, result)):
        return normal_rest
    result = engine.regroup(result, [(rest, normal_rest)])
    return Simplifier(engine)(result) if normal_rest in (TRUE, FALSE) else result


def _families(formulas: Iterable[Formula]) -> list[list[Member]]:
    found: dict[tuple[object, ...], list[Member]] = {}
    for formula in formulas:
        if formula.args and formula.size <= _LARGEST_MEMBER:
            shape, atoms = _shape(formula)
            found.setdefault(shape, []).append((formula, atoms))
    return [members for members in found.values() if len(members) >= _FEWEST_MEMBERS]


def _shape(formula: Formula) -> tuple[tuple[object, ...], tuple[Formula, ...]]:
    """The formula in prefix notation with its atoms numbered, and those atoms."""
    shape: list[object] = []
    numbers: dict[Formula, int] = {}
    stack = [formula]
    while stack:
        node = stack.pop()
        if node.op == ATOM:
            shape.append(numbers.setdefault(node, len(numbers)))
        else:
            shape += node.op, len(node.args)
            stack += node.args
    return tuple(shape), tuple(numbers)
