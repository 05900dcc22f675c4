"""Separation: rewrite, from the inside out, until no future operator is under a past one.

After Gabbay, "The declarative past and imperative future" (1989). Each round lifts the largest future
formula over all the past operators above it, and leaves only smaller ones there. Clearing one past
operator at a time would lift the small ones again and again.
"""

from normalizer.formula import (
    AND,
    DUAL,
    FALSE,
    FUTURE_OPS,
    JUNCTIONS,
    OR,
    PAST_OPS,
    TRUE,
    Formula,
    join,
    make,
    subformulas,
)
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.strong_weak import bind
from normalizer.rewrite.engine.traits import FUTURE, FUTURE_UNDER_PAST, traits
from normalizer.rewrite.simplify.basic import Simplifier
from normalizer.rules.duality import dual_name
from normalizer.trampoline import Task, run

Factors = tuple[Formula, Formula]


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
        basic = self._basic(formula)
        simple = self._simplify(basic)
        if simple is basic or not traits[simple] & FUTURE:
            return simple
        known = set(subformulas(basic, enter=lambda node: traits[node] & FUTURE))
        return simple if known.issuperset(_highest_future(simple)) else basic

    def _pull(self, node: Formula, future: Formula) -> Formula:
        """One rule that moves `future` up through a past operator, or the node if it is not right below."""
        engine, op = self._engine, node.op
        if op in ("Y", "Z"):
            return self._through_previous(node)
        if future not in at_top(*node.args):
            return node
        if op in ("O", "H"):
            node = engine.apply("O-as-S" if op == "O" else "H-as-T", p=node.args[0])
        return SinceElimination(engine, node, future).without_future()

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


def _boolean_part(*formulas: Formula) -> list[Formula]:
    return list(subformulas(*formulas, enter=lambda node: node.op in JUNCTIONS and traits[node] & FUTURE))


def at_top(*formulas: Formula) -> set[Formula]:
    """The formulas with a future operator on top and nothing but `&` and `|` above."""
    return {node for node in _boolean_part(*formulas) if node.op in FUTURE_OPS}


class SinceElimination:
    """Takes one future formula out of one S node. For T, each rule is replaced by its dual."""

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
