"""Move a past operator that has a future one under it up through the future operator above it.

This copies operands, so it pays only where one copy then vanishes at the first position.
"""

from normalizer.formula import AND, FUTURE_OPS, JUNCTIONS, LIMIT_OPS, PAST_OPS, Formula, join, make
from normalizer.rewrite.engine.core import Engine
from normalizer.rewrite.engine.matching import without
from normalizer.rewrite.engine.shapes import bind
from normalizer.rewrite.engine.traits import FUTURE_UNDER_PAST, traits
from normalizer.rewrite.simplify.splitting import Halves, split

# Each X that a past operator crosses leaves a copy of its operands behind.
_LONGEST_CLIMB = 6


def _traps(node: Formula) -> int:
    return traits[node] & FUTURE_UNDER_PAST


def raised(engine: Engine, node: Formula, climb: int = _LONGEST_CLIMB) -> Formula:
    """An equivalent formula with such a past operator nearer to the top, or the node."""
    if node.op not in FUTURE_OPS or not _traps(node) or not climb:
        return node
    if parts := split(engine, node, _trapping_apart):
        return parts
    if len(node.args) == 2:
        return _through_binary(engine, node)
    op = node.op[0]
    inner = make(node.op[1], node.args) if node.op in LIMIT_OPS else node.args[0]
    if inner.op in PAST_OPS:
        return engine.apply(f"{op}-{inner.op}", **bind(inner))
    if inner.op in JUNCTIONS:
        return _through_junction(engine, op, inner) or node
    nearer = raised(engine, inner, climb - 1)
    return node if nearer is inner else engine.congruence(op, (inner,), (nearer,))


def _through_binary(engine: Engine, node: Formula) -> Formula:
    left, right = node.args
    if right.op in PAST_OPS and _traps(right):
        return engine.apply(f"{node.op}-{right.op}", r=left, **bind(right))
    if left.op in PAST_OPS and _traps(left):
        return engine.apply(f"{left.op}-guards-{node.op}", r=right, **bind(left))
    return node


def _trapping_apart(node: Formula, junction: str) -> Halves | None:
    if node.op != junction or not _traps(node):
        return None
    trapping = list(filter(_traps, node.args))
    first = trapping if len(trapping) < len(node.args) else trapping[: len(trapping) // 2]
    return join(junction, first), join(junction, set(node.args).difference(first))


def _through_junction(engine: Engine, op: str, junction: Formula) -> Formula | None:
    """For an `&` under F, or an `|` under G, over which they do not distribute."""
    for past in reversed(junction.args):
        if past.op in PAST_OPS and _traps(past):
            rule = f"{op}-{'and' if junction.op == AND else 'or'}-{past.op}"
            return engine.apply(rule, r=without(junction, past), **bind(past))
    return None
