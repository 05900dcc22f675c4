"""The only ways in which a strategy may change a formula. Each one is logged."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache, lru_cache, partial
from time import monotonic

from normalizer.derivation.steps import Congruence, Substitution
from normalizer.errors import LimitError
from normalizer.formula import AND, HOLE, OR, Formula, atom, join, make, subformulas
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.rewrite.engine.rule_compiler import Builder, builder, filled, has_holes
from normalizer.rewrite.engine.trace import (
    CONGRUENCE,
    LEMMA,
    REVERSAL,
    RULE,
    RULE_BACKWARDS,
    SUBSTITUTION,
    Proof,
    Trace,
    Uses,
)
from normalizer.rules.catalogue import rule_named

Bindings = Mapping[str, Formula]

# Refusing needs a bound on work too: a result can take very long to grow past the size limit.
_NODES_PER_WORK = 4
_WORK_PER_INPUT_NODE = 50
_USES_SPELLED_OUT = 2


@cache
def _sides(rule: str) -> tuple[Builder, Builder]:
    return builder(rule_named(rule).lhs), builder(rule_named(rule).rhs)


class Engine:
    """Applies rules for one input, within its limits. Without a `trace`, nothing is logged."""

    def __init__(
        self, formula: Formula, trace: Trace | None, limits: Limits, timeout: float | None = None
    ) -> None:
        self.trace = trace
        self.work = 0
        self._input = formula
        self._limits = limits
        self._ceiling = max(limits.max_size, DEFAULT_LIMITS.max_size)
        self._allowance = self._ceiling // _NODES_PER_WORK
        self._input_counted = False
        self._timeout = timeout
        self._deadline = None if timeout is None else monotonic() + timeout
        self._filled: dict[tuple[Formula, Formula], Formula] = {}

    def apply(self, rule: str, /, **bindings: Formula) -> Formula:
        """The right side of a rule's instance. The caller has already derived its conditions."""
        left, right = _sides(rule)
        result = right(bindings, self.fill)
        if self.trace:
            self.trace.add(left(bindings, self._fill_for_log), result, RULE, rule, bindings)
        return result

    def unapply(self, rule: str, /, **bindings: Formula) -> Formula:
        """Like `apply`, from right to left."""
        self.log(rule, bindings, backwards=True)
        return self.instance(rule_named(rule).lhs, bindings)

    def log(self, rule: str, bindings: Bindings, backwards: bool = False) -> None:
        if self.trace:
            left, right = _sides(rule)
            fill = self._fill_for_log
            lhs, rhs = left(bindings, fill), right(bindings, fill)
            if backwards:
                self.trace.add(rhs, lhs, RULE_BACKWARDS, rule, bindings)
            else:
                self.trace.add(lhs, rhs, RULE, rule, bindings)

    def instance(self, pattern: Formula, bindings: Bindings) -> Formula:
        return builder(pattern)(bindings, self.fill)

    def rebuild(self, node: Formula, args: Sequence[Formula]) -> Formula:
        """`node` with each operand replaced by a formula that it was rewritten to."""
        new = tuple(args)
        return node if new == node.args else self.congruence(node.op, node.args, new)

    def congruence(self, op: str, old: tuple[Formula, ...], new: tuple[Formula, ...]) -> Formula:
        result = make(op, new)
        if self.trace:
            self.trace.add(make(op, old), result, CONGRUENCE, op, (old, new))
        return result

    def regroup(self, node: Formula, groups: Sequence[tuple[Collection[Formula], Formula]]) -> Formula:
        """A junction with each group of its operands replaced by what that group was rewritten to."""
        used = {operand for group, _ in groups for operand in group}
        rest = [arg for arg in node.args if arg not in used]
        new = (*rest, *(result for _, result in groups))
        if len(new) == 1:
            return new[0]
        if not self.trace:
            return join(node.op, new)
        return self.congruence(node.op, (*rest, *(join(node.op, group) for group, _ in groups)), new)

    def renamed(
        self, formula: Formula, model: Formula, rewritten: Formula, renaming: dict[Formula, Formula]
    ) -> Formula:
        """Rewrite `formula`, which is `model` with its atoms renamed, as `model` was rewritten."""
        result = self._map(rewritten, renaming, bool, _remake)
        self.log_substitution(formula, result, model, rewritten, renaming)
        return result

    def log_substitution(
        self,
        source: Formula,
        target: Formula,
        model: Formula,
        rewritten: Formula,
        values: dict[Formula, Formula],
    ) -> None:
        """`source` and `target` are `model` and what it was rewritten to, with values for their atoms."""
        if self.trace:
            self.trace.add(source, target, SUBSTITUTION, detail=(model, rewritten, values))

    def revert(self, result: Formula, original: Formula) -> Formula:
        """Go back to `original`, which was rewritten to `result`."""
        if self.trace:
            self.trace.add(result, original, REVERSAL)
        return original

    def replace(
        self, formula: Formula, rewritten: Mapping[Formula, Formula], enter: Callable[[Formula], object]
    ) -> Formula:
        """Replace subformulas by what they were rewritten to, below the nodes that pass `enter`."""
        return self._map(formula, rewritten, enter, self.rebuild)

    def context(self, formula: Formula, filler: Formula, enter: Callable[[Formula], object]) -> Formula:
        """`formula` with a hole for each occurrence of `filler` below the nodes that pass `enter`."""
        context = self._map(formula, {filler: HOLE}, enter, _remake)
        self._filled[context, filler] = formula
        return context

    def fill(self, context: Formula, filler: Formula) -> Formula:
        key = context, filler
        if key not in self._filled:
            self._filled[key] = self._map(context, {HOLE: filler}, has_holes, _remake)
        return self._filled[key]

    def _fill_for_log(self, context: Formula, filler: Formula) -> Formula:
        """Neither counted nor kept: the work, and so the result, must be the same without a trace."""
        return self._filled.get((context, filler)) or filled(context, filler)

    def _map(
        self,
        formula: Formula,
        replacements: Mapping[Formula, Formula],
        enter: Callable[[Formula], object],
        build: Callable[[Formula, tuple[Formula, ...]], Formula],
    ) -> Formula:
        done = dict(replacements)
        stack = [formula] if formula not in done and enter(formula) else []
        while stack:
            node = stack[-1]
            ready = True
            for arg in node.args:
                if arg not in done:
                    if arg.args and enter(arg):
                        stack.append(arg)
                        ready = False
                    else:
                        done[arg] = arg
            if ready:
                stack.pop()
                if node not in done:
                    args = tuple([done[arg] for arg in node.args])
                    done[node] = node if args == node.args else build(node, args)
        self.charge(len(done))
        return done.get(formula, formula)

    def smallest(self, routes: Iterable[Callable[[], Formula]], enough: int = -1) -> Formula:
        """The smallest result, or the first of at most `enough` nodes. One route that ends will do."""
        results, refusal = [], None
        for route in routes:
            work = self.work
            try:
                results.append(route())
            except LimitError as error:
                refusal, self.work = error, work
            if results and results[-1].size <= enough:
                break
        if refusal and not results:
            raise refusal
        return min(results, key=lambda result: result.size)

    def charge(self, work: int) -> None:
        """Count work, and give up on the formula past its allowance or its time."""
        self.work += work
        if self.work > self._allowance and not self._input_counted:
            self._input_counted = True
            self._allowance += _WORK_PER_INPUT_NODE * sum(1 for _ in subformulas(self._input))
        if self.work > self._allowance:
            reason = (
                f"rewriting visits more than {self._allowance:,} nodes, which is all that this limit allows"
            )
            raise self._limits.exceeded("max_size", reason)
        self.check_time()

    def check_time(self) -> None:
        if self._deadline is not None and monotonic() > self._deadline:
            raise TimeoutError(f"normalizing took more than {self._timeout:g} s; raise it with --timeout")

    def check_size(self, formula: Formula) -> Formula:
        """Give up on a partial result so far past the size limit that it will not come back."""
        self.check_nodes(formula.size)
        return formula

    def check_nodes(self, size: int) -> None:
        if size > 4 * self._ceiling:
            raise self._limits.exceeded("max_size")


def _remake(node: Formula, args: tuple[Formula, ...]) -> Formula:
    return make(node.op, args)


def apply_to_all(engine: Engine, rule: str, parts: Sequence[Formula], **shared: Formula) -> Formula:
    """Like `apply` for `not-and`, `and-X`, `and-or` and their kin, with `parts` in place of p and q."""
    if len(parts) == 2:
        return engine.apply(rule, p=parts[0], q=parts[1], **shared)
    wide = _WideRule(rule, shared)
    source, target = wide.sides(parts)
    if engine.trace:
        engine.trace.add(source, target, LEMMA, detail=partial(wide.proof, parts))
    return target


class _WideRule:
    """One side of the rule joins `f(p)` and `f(q)`, and the other is f of a junction of p and q."""

    def __init__(self, rule: str, shared: Bindings) -> None:
        self._rule, self._shared = rule, shared
        _, lhs, rhs, _ = rule_named(rule)
        self._spreads = rule.startswith("not-")
        self._outer, self._gather = (rhs.op, builder(lhs)) if self._spreads else (lhs.op, builder(rhs))
        self._junction = AND if rule.removeprefix("not-").startswith("and") else OR

    def sides(self, parts: Sequence[Formula]) -> tuple[Formula, Formula]:
        spread = join(self._outer, [self._of(part) for part in parts])
        gathered = self._of(join(self._junction, parts))
        return (gathered, spread) if self._spreads else (spread, gathered)

    def proof(self, parts: Sequence[Formula], uses: Uses) -> Proof:
        """That takes a step for each operand. Once a width recurs, it is proved one more time, on
        placeholders, and each further use is one substitution."""
        key = self._rule, len(parts), tuple(self._shared)
        uses[key] += 1
        if uses[key] <= _USES_SPELLED_OUT:
            return self.by_halves(parts)[2]
        placeholders, (source, target, proof) = _on_placeholders(*key)
        values = dict(zip(placeholders, [*parts, *self._shared.values()], strict=True))
        is_renamed = any(placeholder is not value for placeholder, value in values.items())
        return [proof, Substitution(source, target, values)] if is_renamed else proof

    def by_halves(self, parts: Sequence[Formula]) -> tuple[Formula, Formula, Proof]:
        """The two sides, and their proof."""
        if len(parts) == 1:
            side = self._of(parts[0])
            return side, side, []
        halves = parts[: len(parts) // 2], parts[len(parts) // 2 :]
        old, new, proofs = zip(*map(self.by_halves, halves), strict=True)
        p, q = (join(self._junction, half) for half in halves)
        step = self._rule, {"p": p, "q": q, **self._shared}
        inner, gathered = [*proofs, Congruence(self._outer, old, new)], self._of(join(self._junction, (p, q)))
        if self._spreads:
            return gathered, join(self._outer, new), [step, *inner]
        return join(self._outer, old), gathered, [*inner, step]

    def _of(self, part: Formula) -> Formula:
        """`f(part)`, since a junction of a formula with itself is that formula."""
        return self._gather({"p": part, "q": part, **self._shared}, filled)


@lru_cache(maxsize=64)
def _on_placeholders(
    rule: str, width: int, names: tuple[str, ...]
) -> tuple[list[Formula], tuple[Formula, Formula, Proof]]:
    parts, shared = [atom(f"p{number}") for number in range(width)], {name: atom(name) for name in names}
    return [*parts, *shared.values()], _WideRule(rule, shared).by_halves(parts)
