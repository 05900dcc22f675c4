"""Take one future formula out of one S node. For T, each rule is replaced by its dual."""

from normalizer.formula import (
    AND,
    DUAL,
    FALSE,
    FUTURE_OPS,
    JUNCTIONS,
    OR,
    TRUE,
    Formula,
    join,
    make,
    subformulas,
)
from normalizer.rewrite.engine.core import Engine
from normalizer.rewrite.engine.shapes import bind
from normalizer.rewrite.engine.traits import FUTURE, traits
from normalizer.rules.duality import dual_name

Factors = tuple[Formula, Formula]


def _boolean_part(*formulas: Formula) -> list[Formula]:
    return list(subformulas(*formulas, enter=lambda node: node.op in JUNCTIONS and traits[node] & FUTURE))


def at_top(*formulas: Formula) -> set[Formula]:
    """The formulas with a future operator on top and nothing but `&` and `|` above."""
    return {node for node in _boolean_part(*formulas) if node.op in FUTURE_OPS}


class Since:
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
        if kind == "X" and future in at_top(left):
            return self._apply("S-shift", a=left, b=right)
        d, a = self._factors(left, not self._dual)
        guard = join(either, (a, future))
        factored = left if kind == "X" else join(both, (guard, d))
        if future in at_top(right):
            rest, b = self._factors(right, self._dual)
            start = join(both, (b, future))
            engine.congruence(op, (left, right), (factored, join(either, (rest, start))))
            junction, kept, hard = either, make(op, (factored, rest)), make(op, (factored, start))
            engine.unapply(self._named("or-S"), r=factored, p=rest, q=start)
            sides = {"a": left} if kind == "X" else {"a": a, "d": d}
            solved = self._apply(f"S-right-{kind}", b=b, **sides, **bind(future))
        else:
            engine.congruence(op, (left, right), (factored, right))
            junction, kept, hard = both, make(op, (d, right)), make(op, (guard, right))
            engine.unapply(self._named("and-S"), p=d, q=guard, r=right)
            solved = self._apply(f"S-left-{kind}", a=a, b=right, **bind(future))
        return engine.congruence(junction, (kept, hard), (kept, solved))

    def _apply(self, rule: str, **bindings: Formula) -> Formula:
        return self._engine.apply(self._named(rule), **bindings)

    def _named(self, rule: str) -> str:
        return dual_name(rule) if self._dual else rule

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
