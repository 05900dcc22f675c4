"""Gabbay's separation: rewrite, from the inside out, until no future operator is under a past one.

Each round takes the largest future formula out of one past operator and leaves only smaller ones
there. The code is written for S and O; T and H use the dual of each rule.
"""

from normalizer.formula import (
    AND,
    DUAL,
    FALSE,
    FUTURE,
    FUTURE_UNDER_PAST,
    JUNCTIONS,
    OR,
    PAST_OPS,
    TRUE,
    Formula,
    join,
    make,
    subformulas,
)
from normalizer.rewrite.engine import Engine
from normalizer.rewrite.shapes import bind
from normalizer.rewrite.simplify import Simplifier
from normalizer.rewrite.tasks import Task, run
from normalizer.rules.duality import dual_name

Factors = tuple[Formula, Formula]


def _boolean_part(*formulas: Formula) -> list[Formula]:
    """The junctions at the top that hold a future formula, and those future formulas."""
    nodes = subformulas(*formulas, enter=lambda node: node.op in JUNCTIONS and node.flags & FUTURE)
    return [node for node in nodes if node.flags & FUTURE]


def _future_parts(*formulas: Formula) -> set[Formula]:
    return {node for node in _boolean_part(*formulas) if node.op not in JUNCTIONS}


class Separation:
    def __init__(self, engine: Engine, basic: Simplifier, simplify: Simplifier) -> None:
        self._engine = engine
        self._basic = basic
        self._simplify = simplify
        self._done: dict[Formula, Formula] = {}

    def __call__(self, formula: Formula) -> Formula:
        return run(self._separate(self._simplify(formula)))

    def _separate(self, node: Formula) -> Task[Formula]:
        if node.flags & FUTURE_UNDER_PAST and node not in self._done:
            engine = self._engine
            engine.charge(5 * len(node.args))
            args = []
            for arg in node.args:
                args.append((yield self._separate(arg)))
            result = self._tidy(engine.rebuild(node, args))
            if result is node:
                result = self._basic(self._pull(node))
            self._done[node] = engine.check_size((yield self._separate(result)))
        return self._done.get(node, node)

    def _tidy(self, formula: Formula) -> Formula:
        """Simplify, unless that makes new future formulas for a past operator above to remove."""
        plain = self._basic(formula)
        simple = self._simplify(plain)
        if simple is plain or not plain.flags & FUTURE:
            return simple
        known = set(subformulas(plain, enter=lambda node: node.flags & FUTURE))
        tops = (simple,) if simple.op not in PAST_OPS else simple.args
        return simple if known >= _future_parts(*tops) else plain

    def _pull(self, node: Formula) -> Formula:
        """One round on a past operator whose operands are separated."""
        engine, op = self._engine, node.op
        if op in ("Y", "Z"):
            return self._through_previous(node)
        if op in ("O", "H"):
            node = engine.apply("O-as-S" if op == "O" else "H-as-T", p=node.args[0])
        future = max(_future_parts(*node.args), key=lambda part: part.key)
        return _Since(engine, node, future).without_future()

    def _through_previous(self, node: Formula) -> Formula:
        (inner,) = node.args
        if inner.op not in JUNCTIONS:
            return self._engine.apply(f"{node.op}-{inner.op}", **bind(inner))
        future = [arg for arg in inner.args if arg.flags & FUTURE]
        first = future if len(future) < len(inner.args) else future[: len(future) // 2]
        p, q = join(inner.op, first), join(inner.op, set(inner.args).difference(first))
        return self._engine.apply(f"{node.op}-{'and' if inner.op == AND else 'or'}", p=p, q=q)


class _Since:
    """Takes one future formula out of one S or T node."""

    def __init__(self, engine: Engine, node: Formula, future: Formula) -> None:
        self._engine = engine
        self._node = node
        self._future = future
        self._dual = node.op == "T"

    def without_future(self) -> Formula:
        engine, op, future = self._engine, self._node.op, self._future
        left, right = self._node.args
        both, either = (OR, AND) if self._dual else (AND, OR)
        kind = DUAL[future.op] if self._dual else future.op
        if kind == "X" and future in _future_parts(left):
            return self._apply("S-shift", a=left, b=right)
        d, a = self._factors(left, not self._dual)
        guard = join(either, (a, future))
        factored = left if kind == "X" else join(both, (guard, d))
        if future in _future_parts(right):
            rest, b = self._factors(right, self._dual)
            start = join(both, (b, future))
            engine.congruence(op, (left, right), (factored, join(either, (rest, start))))
            junction, kept, hard = either, make(op, (factored, rest)), make(op, (factored, start))
            self._apply("S-or", r=factored, p=rest, q=start)
            sides = {"a": left} if kind == "X" else {"a": a, "d": d}
            solved = self._apply(f"S-right-{kind}", b=b, **sides, **bind(future))
        else:
            engine.congruence(op, (left, right), (factored, right))
            junction, kept, hard = both, make(op, (d, right)), make(op, (guard, right))
            self._apply("and-S", p=d, q=guard, r=right)
            solved = self._apply(f"S-left-{kind}", a=a, b=right, **bind(future))
        return engine.congruence(junction, (kept, hard), (kept, solved))

    def _apply(self, rule: str, **bindings: Formula) -> Formula:
        return self._engine.apply(dual_name(rule) if self._dual else rule, **bindings)

    def _factors(self, formula: Formula, dual: bool) -> Factors:
        """`x0` and `x1`, after rewriting a formula to `x0 | (x1 & future)`, or to the dual of that."""
        engine, u = self._engine, self._future
        both, either, zero, one = (OR, AND, TRUE, FALSE) if dual else (AND, OR, FALSE, TRUE)
        factor = "and-factor" if dual else "or-factor"

        def absent(part: Formula) -> Factors:
            engine.log(f"{factor}-absent", {"p": part, "u": u})
            return part, zero

        engine.log(f"{factor}-present", {"u": u})
        found: dict[Formula, Factors] = {u: (zero, one)}
        for node in _boolean_part(formula):
            holders = [arg for arg in node.args if arg in found] if node.op in JUNCTIONS else []
            if not holders:
                continue
            engine.charge(len(node.args))
            others = [arg for arg in node.args if arg not in found]
            p = join(node.op, others) if others else holders.pop()
            p0, p1 = absent(p) if others else found[p]
            for q in holders:
                q0, q1 = found[q]
                bindings = {"p": p, "p0": p0, "p1": p1, "q": q, "q0": q0, "q1": q1, "u": u}
                if node.op == either:
                    engine.log(f"{factor}-sum", bindings)
                    p0, p1 = join(either, (p0, q0)), join(either, (p1, q1))
                else:
                    engine.log(f"{factor}-product", bindings)
                    cases = join(both, (join(either, (p0, p1)), q1)), join(both, (p1, q0))
                    p0, p1 = join(both, (p0, q0)), join(either, cases)
                p = join(node.op, (p, q))
            found[node] = p0, p1
        return found.get(formula) or absent(formula)
