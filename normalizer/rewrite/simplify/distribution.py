"""Split a formula into two parts that can be normalized apart: `G(p & q)` into `Gp & Gq`."""

from collections.abc import Callable

from normalizer.formula import AND, DUAL, JUNCTIONS, OR, Formula, join, make
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.rule_compiler import without
from normalizer.rewrite.engine.strong_weak import bind
from normalizer.rewrite.engine.traits import NOT_NORMAL, traits

# For each operator: the junction that it distributes over, and in which operand.
_DISTRIBUTES = {"G": [(AND, 0)], "FG": [(AND, 0)], "U": [(AND, 0), (OR, 1)], "W": [(AND, 0), (OR, 1)]}
_DISTRIBUTES |= {
    DUAL[op]: [(DUAL[junction], index) for junction, index in places] for op, places in _DISTRIBUTES.items()
}
_DISTRIBUTES["X"] = [(AND, 0), (OR, 0)]
_WORD = {AND: "and", OR: "or"}
_DEEPEST = 4

Halves = tuple[Formula, Formula]
Cut = Callable[[Formula, str], Halves | None]
"""Rewrites a formula to the junction of two halves and returns them, or returns None."""


def split(engine: Engine, node: Formula, cut: Cut, depth: int = 0) -> Formula | None:
    """Distribute `node` over a junction that `cut` finds at most `depth` levels below an operand."""
    for junction, index in _DISTRIBUTES.get(node.op, ()):
        if halves := _through(engine, node, index, junction, cut, depth):
            return join(junction, halves)
    return None


def _through(engine: Engine, node: Formula, index: int, junction: str, cut: Cut, depth: int) -> Halves | None:
    inner = node.args[index]
    halves = cut(inner, junction) or (_below(engine, inner, junction, cut, depth - 1) if depth else None)
    if not halves:
        return None
    bindings = {"p": halves[0], "q": halves[1]}
    if node.op in JUNCTIONS:
        rest = bindings["r"] = without(node, inner)
        engine.congruence(node.op, (inner, rest), (join(junction, halves), rest))
    else:
        engine.rebuild(node, _with(node, index, join(junction, halves)))
        if len(node.args) == 2:
            bindings["r"] = node.args[1 - index]
    engine.unapply(f"{_WORD[junction]}-{_WORD.get(node.op, node.op)}", **bindings)
    return make(node.op, _with(node, index, halves[0])), make(node.op, _with(node, index, halves[1]))


def _below(engine: Engine, node: Formula, junction: str, cut: Cut, depth: int) -> Halves | None:
    if node.op == DUAL[junction]:
        indexes = list(range(len(node.args)))[::-1]
    else:
        indexes = [index for over, index in _DISTRIBUTES.get(node.op, ()) if over == junction]
    for index in indexes:
        if halves := _through(engine, node, index, junction, cut, depth):
            return halves
    return None


def _with(node: Formula, index: int, operand: Formula) -> tuple[Formula, ...]:
    return (*node.args[:index], operand, *node.args[index + 1 :])


def by_work(flags: int, at_least: int) -> Cut:
    """Cut a junction in which `at_least` operands have one of the `flags`: those from the others,
    or else in the middle."""

    def cut(node: Formula, junction: str) -> Halves | None:
        if node.op != junction:
            return None
        busy = [arg for arg in node.args if traits[arg] & (flags | NOT_NORMAL)]
        idle = [arg for arg in node.args if not traits[arg] & (flags | NOT_NORMAL)]
        if len(busy) < at_least:
            return None
        half = len(busy) // 2
        first, second = (idle, busy) if idle and at_least == 1 else (idle + busy[:half], busy[half:])
        return join(junction, first), join(junction, second)

    return cut


def at_goal(engine: Engine) -> Cut:
    """Cut `p U q` into `p W q` and `Fq`."""

    def cut(node: Formula, junction: str) -> Halves | None:
        if junction != AND or node.op not in ("U", "M"):
            return None
        first, second = engine.apply(f"{node.op}-goal", **bind(node)).args
        return first, second

    return cut
