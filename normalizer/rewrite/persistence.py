"""Derive that a formula is eventual (`Xp -> p`) or universal (`p -> Xp`) from its shape."""

from normalizer.formula import AND, DUAL, FUTURE, JUNCTIONS, Formula, join, subformulas
from normalizer.rewrite.engine import Engine
from normalizer.rewrite.shapes import bind

# The operands that must be eventual for a node to be. For universal formulas, take the dual operator.
_ALL = slice(None)
_NEEDED = {"F": slice(0), "GF": slice(0), "FG": slice(0), "U": slice(1, 2)}
_NEEDED |= dict.fromkeys(("G", "W", "R", "M", "X", *JUNCTIONS), _ALL)


class Persistence:
    def __init__(self, engine: Engine, kind: str, known: dict[Formula, bool]) -> None:
        self._engine = engine
        self._kind = kind
        self._known = known
        self._needed = _NEEDED if kind == "eventual" else {DUAL[op]: part for op, part in _NEEDED.items()}

    def __call__(self, formula: Formula) -> bool:
        known, needed = self._known, self._needed
        if formula not in known:
            for node in subformulas(formula, skip=known, enter=self._depends_on_operands):
                holds = bool(node.flags & FUTURE) and node.op in needed
                known[node] = holds = holds and all(map(known.get, node.args[needed[node.op]]))
                if holds and self._engine.trace:
                    self._log(node)
        return known[formula]

    def _depends_on_operands(self, node: Formula) -> bool:
        return bool(node.flags & FUTURE) and node.op in self._needed and self._needed[node.op] != slice(0)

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
