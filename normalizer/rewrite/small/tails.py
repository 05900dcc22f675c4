"""Expand W, R and G once for all the goals below them.

Rule (2) copies the prefix `p` of `p W q` for every goal in `p`. Here `p W q` becomes
`p U (q | t)`, where the tail `t` says only how `Gp` ends. `small.rules` defines tails.
"""

from normalizer.formula import AND, FALSE, JUNCTIONS, TRUE, Formula, join, make
from normalizer.rewrite.engine.strong_weak import bind, decisive, decompose, highest
from normalizer.rewrite.engine.traits import STRONG, STRONG_UNDER_WEAK, traits
from normalizer.rewrite.simplify.distribution import by_work, split
from normalizer.rewrite.simplify.reducer import Reducer
from normalizer.trampoline import Task


class Tails:
    """With `clauses`, the cases of a tail form a conjunction, and otherwise a disjunction."""

    def __init__(self, simplify: Reducer, clauses: bool) -> None:
        self._clauses = clauses
        self._simplify = simplify
        self._engine = simplify.engine
        self._tails: dict[Formula, Formula] = {}

    def expand(self, node: Formula) -> Task[Formula]:
        """A U or M formula equivalent to a W, R or G node."""
        tail = yield self._tail(make("G", (decisive(node),)))
        return self._engine.apply(f"{node.op}-tail", t=tail, **bind(node))

    def _tail(self, formula: Formula) -> Task[Formula]:
        """A formula `t`, after rewriting `formula` to `formula U t`."""
        if formula not in self._tails:
            engine = self._engine
            engine.charge(1)
            simple = self._simplify(formula)
            if simple.op == "G" and traits[simple] & STRONG_UNDER_WEAK:
                simple = split(engine, simple, by_work(STRONG, 1)) or simple
            raw = yield self._of_simple(simple)
            tail = self._tails[formula] = self._simplify(raw)
            engine.congruence("U", (simple, raw), (engine.revert(simple, formula), tail))
        return self._tails[formula]

    def _of_simple(self, formula: Formula) -> Task[Formula]:
        engine, op = self._engine, formula.op
        if traits[formula] & STRONG_UNDER_WEAK:
            if op == "G":
                return (yield self._by_goal(formula))  # type: ignore[no-any-return]
            if op == "X":
                inner = yield self._tail(formula.args[0])
                return engine.apply("tail-X", p=formula.args[0], s=inner).args[1]
            if op in JUNCTIONS:
                half = len(formula.args) // 2
                p, q = join(op, formula.args[:half]), join(op, formula.args[half:])
                s, t = (yield self._tail(p)), (yield self._tail(q))
                if op != AND or all(map(self._simplify.implies.universal, (s, t))):
                    return engine.apply("tail-and" if op == AND else "tail-or", p=p, q=q, s=s, t=t).args[1]
        return engine.apply("tail-self", p=formula).args[1]

    def _by_goal(self, formula: Formula) -> Task[Formula]:
        engine, (body,) = self._engine, formula.args
        opened, _, bindings = decompose(engine, body, next(highest(body, strong=True)), always=True)
        exposed = engine.rebuild(formula, (opened,))
        s = yield self._tail(make("G", (engine.fill(bindings["c"], TRUE),)))
        t = yield self._tail(make("G", (engine.fill(bindings["c"], FALSE),)))
        rule = "tail-clause" if self._clauses and self._simplify.implies.universal(s) else "tail-split"
        tail = engine.apply(rule, s=s, t=t, **bindings).args[1]
        engine.congruence("U", (exposed, tail), (engine.revert(exposed, formula), tail))
        return tail


def split_universal(simplify: Reducer, node: Formula) -> Formula | None:
    """`r U (p & q)` into `(r U p) & (r U q)`, where p and q stay true once they are."""
    if node.op == "U" and node.args[1].op == AND and simplify.implies.universal(goal := node.args[1]):
        p, q = join(AND, goal.args[: len(goal.args) // 2]), join(AND, goal.args[len(goal.args) // 2 :])
        if simplify.implies.universal(p) and simplify.implies.universal(q):
            return simplify.engine.unapply("and-U-universal", p=p, q=q, r=node.args[0])
    return None
