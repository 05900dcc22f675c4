"""Derive that a formula is eventual (`Xp -> p`) or universal (`p -> Xp`) from its shape."""

from normalizer.formula import AND, DUAL, JUNCTIONS, Formula, join, subformulas
from normalizer.rewrite.engine.core import Engine
from normalizer.rewrite.engine.shapes import bind
from normalizer.rewrite.engine.traits import FUTURE, traits

# The operators that always make a formula eventual, and those that do if all operands are.
# U and M are absent, because with an eventual goal they simplify away.
_EVENTUAL = [{"F", "GF", "FG"}, {"G", "W", "R", "X", *JUNCTIONS}]
_OPERATORS = {"eventual": _EVENTUAL, "universal": [{DUAL[op] for op in ops} for ops in _EVENTUAL]}


class Persistence:
    def __init__(self, engine: Engine, kind: str, known: dict[Formula, bool]) -> None:
        self._engine = engine
        self._kind = kind
        self._known = known
        self._always, self._inheriting = _OPERATORS[kind]

    def __call__(self, formula: Formula) -> bool:
        known = self._known
        if formula not in known:
            for node in subformulas(formula, skip=known, enter=self._inherits):
                holds = node.op in self._always or (self._inherits(node) and all(map(known.get, node.args)))
                known[node] = holds
                if holds and self._engine.trace:
                    self._log(node)
        return known[formula]

    def _inherits(self, node: Formula) -> bool:
        return bool(traits[node] & FUTURE) and node.op in self._inheriting

    def _log(self, node: Formula) -> None:
        op, args = node.op, node.args
        if op == "X":
            p, q = (node, args[0]) if self._kind == "eventual" else (args[0], node)
            self._engine.log("X-implies-X", {"p": p, "q": q})
        elif op in JUNCTIONS:
            p, q = join(op, args[: len(args) // 2]), join(op, args[len(args) // 2 :])
            if self(p) and self(q):
                self._engine.log(f"{self._kind}-{'and' if op == AND else 'or'}", {"p": p, "q": q})
        else:
            self._engine.log(f"{self._kind}-{op}", bind(node))
