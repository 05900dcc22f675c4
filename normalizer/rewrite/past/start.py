"""Rewrite a formula to one that need agree with it at the first position only.

There is no past at the first position, so a past operator at the top level can go. That p was
rewritten to q in this sense is logged as `Z 0 & p == Z 0 & q`, which holds at every position.
"""

from collections.abc import Sequence

from normalizer.formula import AND, FALSE, JUNCTIONS, PAST_OPS, TRUE, Formula, join, make
from normalizer.rewrite.engine.core import Engine
from normalizer.rewrite.engine.shapes import bind
from normalizer.rewrite.engine.tasks import Task, run
from normalizer.rewrite.engine.traits import PAST, traits
from normalizer.rewrite.past.raising import raised
from normalizer.rewrite.simplify.basic import Simplifier

START = make("Z", (FALSE,))


def at_start(formula: Formula) -> Formula:
    return join(AND, (START, formula))


def also_at_start(engine: Engine, formula: Formula, rewritten: Formula) -> Formula:
    """Log that a rewriting for every position serves for the first."""
    if rewritten is not formula:
        engine.congruence(AND, (START, formula), (START, rewritten))
    return rewritten


class Start:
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
