"""Rewrite a formula to one that need agree with it at the first position only.

There is no past at the first position, so a past operator at the top level can go. That p was
rewritten to q in this sense is logged as `Z 0 & p == Z 0 & q`, which holds at every position.
"""

from collections.abc import Sequence

from normalizer.formula import (
    AND,
    FALSE,
    FUTURE_OPS,
    JUNCTIONS,
    LIMIT_OPS,
    PAST_OPS,
    TRUE,
    Formula,
    join,
    make,
)
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.rule_compiler import without
from normalizer.rewrite.engine.strong_weak import bind
from normalizer.rewrite.engine.traits import FUTURE_UNDER_PAST, PAST, traits
from normalizer.rewrite.simplify.basic import Simplifier
from normalizer.rewrite.simplify.distribution import Halves, split
from normalizer.trampoline import Task, run

START = make("Z", (FALSE,))
# Each X that a past operator crosses leaves a copy of its operands behind.
_LONGEST_CLIMB = 6


def at_start(formula: Formula) -> Formula:
    return join(AND, (START, formula))


def also_at_start(engine: Engine, formula: Formula, rewritten: Formula) -> Formula:
    """Log that a rewriting for every position serves for the first."""
    if rewritten is not formula:
        engine.congruence(AND, (START, formula), (START, rewritten))
    return rewritten


class InitialRewriter:
    """Removes the past operators at the top level, and with `raising` also those that it can bring there."""

    def __init__(self, engine: Engine, simplify: Simplifier, raising: bool = False) -> None:
        self._engine = engine
        self._simplify = simplify
        self._raising = raising
        self._done: dict[Formula, Formula] = {}

    def __call__(self, formula: Formula) -> Formula:
        return run(self._reduce(formula))

    def _reduce(self, node: Formula) -> Task[Formula]:
        if traits[node] & PAST and node not in self._done:
            engine, result = self._engine, node
            engine.charge(len(node.args))
            if node.op in JUNCTIONS:
                parts = []
                for arg in node.args:
                    parts.append((yield self._reduce(arg)))
                result = self._rejoined(node.op, node.args, parts)
            elif node.op in PAST_OPS:
                engine.log(f"start-{node.op}", bind(node))
                result = yield self._reduce({"Y": FALSE, "Z": TRUE}.get(node.op, node.args[-1]))
            elif self._raising and (nearer := raised(engine, node)) is not node:
                result = yield self._reduce(also_at_start(engine, node, nearer))
            self._done[node] = engine.check_size(also_at_start(engine, result, self._simplify(result)))
        return self._done.get(node, node)

    def _rejoined(self, op: str, old: Sequence[Formula], new: Sequence[Formula]) -> Formula:
        """The junction of the new operands. The rule takes two, so a wide one goes by halves."""
        if len(old) == 1 or list(old) == list(new):
            return join(op, new)
        half = len(old) // 2
        p, q = join(op, old[:half]), join(op, old[half:])
        r, s = self._rejoined(op, old[:half], new[:half]), self._rejoined(op, old[half:], new[half:])
        self._engine.log("start-and" if op == AND else "start-or", {"p": p, "q": q, "r": r, "s": s})
        return join(op, (r, s))


def _traps(node: Formula) -> int:
    return traits[node] & FUTURE_UNDER_PAST


def raised(engine: Engine, node: Formula, climb: int = _LONGEST_CLIMB) -> Formula:
    """An equivalent formula in which a past operator above a future one is nearer to the top, or the node.

    This copies operands, so it pays only where one copy then vanishes at the first position.
    """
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
