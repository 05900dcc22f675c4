"""Apply a rule about two operands of a junction to many operands at once.

That takes a step for each operand. Once a width recurs, its steps are logged one more time, on
placeholders, and each further use is one substitution.
"""

from collections.abc import Sequence

from normalizer.formula import AND, OR, Formula, atom, join
from normalizer.rewrite.engine.core import Bindings, Engine
from normalizer.rules.catalogue import rule_named

_USES_SPELLED_OUT = 2


def apply_to_all(engine: Engine, rule: str, parts: Sequence[Formula], **shared: Formula) -> Formula:
    """Like `apply` for `not-and`, `and-X`, `and-or` and their kin, with `parts` in place of p and q."""
    if len(parts) == 2:
        return engine.apply(rule, p=parts[0], q=parts[1], **shared)
    law = _Law(engine, rule, shared)
    if not engine.trace:
        return law.sides(parts)[1]
    key = rule, len(parts)
    engine.trace.uses[key] += 1
    if engine.trace.uses[key] <= _USES_SPELLED_OUT:
        return law.prove(parts)[1]
    placeholders = [atom(f"p{number}") for number in range(len(parts))]
    if key not in engine.trace.laws:
        engine.trace.laws[key] = _Law(engine, rule, {name: atom(name) for name in shared}).prove(placeholders)
    source, target = law.sides(parts)
    values = dict(zip([*placeholders, *map(atom, shared)], [*parts, *shared.values()], strict=True))
    engine.log_substitution(source, target, *engine.trace.laws[key], values)
    return target


class _Law:
    """One side of the rule joins `f(p)` and `f(q)`, and the other is f of a junction of p and q."""

    def __init__(self, engine: Engine, rule: str, shared: Bindings) -> None:
        self._engine, self._rule, self._shared = engine, rule, shared
        _, lhs, rhs, _ = rule_named(rule)
        self._spreads = rule.startswith("not-")
        self._spread, self._gathered = (rhs, lhs) if self._spreads else (lhs, rhs)
        self._junction = AND if rule.removeprefix("not-").startswith("and") else OR

    def sides(self, parts: Sequence[Formula]) -> tuple[Formula, Formula]:
        spread = join(self._spread.op, [self._of(part) for part in parts])
        gathered = self._of(join(self._junction, parts))
        return (gathered, spread) if self._spreads else (spread, gathered)

    def prove(self, parts: Sequence[Formula]) -> tuple[Formula, Formula]:
        if len(parts) > 1:
            halves = parts[: len(parts) // 2], parts[len(parts) // 2 :]
            old, new = zip(*map(self.prove, halves), strict=True)
            p, q = (join(self._junction, half) for half in halves)
            self._engine.log(self._rule, {"p": p, "q": q, **self._shared})
            self._engine.congruence(self._spread.op, old, new)
        return self.sides(parts)

    def _of(self, part: Formula) -> Formula:
        """`f(part)`, since a junction of a formula with itself is that formula."""
        return self._engine.instance(self._gathered, {"p": part, "q": part, **self._shared})
