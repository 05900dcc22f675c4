"""Gabbay's separation: rewrite, from the inside out, until no future operator is under a past one.

Each round lifts the largest future formula over all the past operators above it, and leaves only
smaller ones there. Clearing one past operator at a time would lift the small ones again and again.
"""

from normalizer.formula import AND, FUTURE_OPS, JUNCTIONS, PAST_OPS, Formula, join, subformulas
from normalizer.rewrite.engine.core import Engine
from normalizer.rewrite.engine.shapes import bind
from normalizer.rewrite.engine.tasks import Task, run
from normalizer.rewrite.engine.traits import FUTURE, FUTURE_UNDER_PAST, traits
from normalizer.rewrite.past.since import Since, at_top
from normalizer.rewrite.simplify.basic import Simplifier


def _above_future(node: Formula) -> bool:
    return bool(traits[node] & FUTURE) and node.op not in FUTURE_OPS


def _highest_future(*formulas: Formula) -> list[Formula]:
    return [node for node in subformulas(*formulas, enter=_above_future) if node.op in FUTURE_OPS]


def _trapped(formula: Formula) -> list[Formula]:
    """The highest future formulas under the highest past operators."""
    top = subformulas(formula, enter=lambda node: node.op in JUNCTIONS and traits[node] & FUTURE_UNDER_PAST)
    return _highest_future(*(node for node in top if node.op in PAST_OPS))


class Separation:
    def __init__(self, engine: Engine, basic: Simplifier, simplify: Simplifier) -> None:
        self._engine = engine
        self._basic = basic
        self._simplify = simplify
        self._done: dict[Formula, Formula] = {}

    def __call__(self, formula: Formula) -> Formula:
        return run(self._separate(self._simplify(formula)))

    def _separate(self, node: Formula) -> Task[Formula]:
        if traits[node] & FUTURE_UNDER_PAST and node not in self._done:
            engine, is_past = self._engine, node.op in PAST_OPS
            inner = {}
            for part in _highest_future(node) if is_past else node.args:
                inner[part] = yield self._separate(part)
            if is_past:
                result = self._tidy(engine.replace(node, inner, _above_future))
            else:
                result = self._tidy(engine.rebuild(node, [inner[arg] for arg in node.args]))
            while trapped := _trapped(result):
                result = yield self._lift(result, max(trapped, key=lambda part: part.key), {})
            self._done[node] = result
        return self._done.get(node, node)

    def _lift(self, node: Formula, future: Formula, done: dict[Formula, Formula]) -> Task[Formula]:
        if traits[node] & FUTURE_UNDER_PAST and node.op not in FUTURE_OPS and node not in done:
            engine = self._engine
            engine.charge(5 * len(node.args))
            flat, args = self._without_alternation(node), []
            for arg in flat.args:
                args.append((yield self._lift(arg, future, done)))
            result = self._tidy(engine.rebuild(flat, args))
            if result is node and node.op in PAST_OPS:
                result = self._basic(self._pull(node, future))
            done[node] = (
                node if result is node else engine.check_size((yield self._lift(result, future, done)))
            )
        return done.get(node, node)

    def _without_alternation(self, node: Formula) -> Formula:
        """`O H p` and `H O p` say that p held at the start, which takes one past operator."""
        inner = node.args[0]
        if {node.op, inner.op} == {"O", "H"}:
            return self._engine.apply(f"{node.op}-{inner.op}", p=inner.args[0])
        return node

    def _tidy(self, formula: Formula) -> Formula:
        """Simplify, unless that makes new future formulas, which would have to be lifted too."""
        plain = self._basic(formula)
        simple = self._simplify(plain)
        if simple is plain or not traits[simple] & FUTURE:
            return simple
        known = set(subformulas(plain, enter=lambda node: traits[node] & FUTURE))
        return simple if known.issuperset(_highest_future(simple)) else plain

    def _pull(self, node: Formula, future: Formula) -> Formula:
        """One rule that moves `future` up through a past operator, or the node if it is not right below."""
        engine, op = self._engine, node.op
        if op in ("Y", "Z"):
            return self._through_previous(node)
        if future not in at_top(*node.args):
            return node
        if op in ("O", "H"):
            node = engine.apply("O-as-S" if op == "O" else "H-as-T", p=node.args[0])
        return Since(engine, node, future).without_future()

    def _through_previous(self, node: Formula) -> Formula:
        """Y and Z copy nothing of their own, so every future formula may go through at once."""
        (inner,) = node.args
        if inner.op in FUTURE_OPS:
            return self._engine.apply(f"{node.op}-{inner.op}", **bind(inner))
        ready = [arg for arg in inner.args if at_top(arg)] if inner.op in JUNCTIONS else []
        if not ready:
            return node
        first = ready if len(ready) < len(inner.args) else ready[: len(ready) // 2]
        p, q = join(inner.op, first), join(inner.op, set(inner.args).difference(first))
        return self._engine.unapply(f"{'and' if inner.op == AND else 'or'}-{node.op}", p=p, q=q)
