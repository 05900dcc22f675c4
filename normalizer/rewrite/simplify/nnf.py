"""Negation normal form."""

from itertools import count

from normalizer.formula import AND, IFF, IMPLIES, JUNCTIONS, NOT, OR, XOR, Formula, is_sugar
from normalizer.rewrite.engine.rule_application import Engine, apply_to_all
from normalizer.rewrite.engine.traits import SUGAR, traits

_WORDS = {
    IMPLIES: "implies",
    IFF: "iff",
    XOR: "xor",
    NOT: "not",
    AND: "and",
    OR: "or",
    "1": "true",
    "0": "false",
}


class Nnf:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._done: dict[Formula, Formula] = {}
        self._unfolded: dict[tuple[Formula, int], Formula] = {}

    def __call__(self, formula: Formula) -> Formula:
        done = self._done
        heads: dict[Formula, Formula] = {}
        stack = [formula] if traits[formula] & SUGAR else []
        while stack:
            node = stack[-1]
            if node in done:
                stack.pop()
            elif node not in heads:
                self._engine.check_time()
                heads[node] = head = self._head(node)
                stack += [arg for arg in reversed(head.args) if traits[arg] & SUGAR]
            else:
                head = heads[node]
                done[node] = self._engine.rebuild(head, [done.get(arg, arg) for arg in head.args])
        return done.get(formula, formula)

    def _head(self, node: Formula) -> Formula:
        """Rewrite until no sugar is left at the top, nor directly under a junction at the top.

        `a -> (b -> (c -> ...))` becomes one disjunction. Growing it by one operand at a time
        would be quadratic, so each round unfolds twice as deep as the one before.
        """
        for doublings in count():
            advanced = self._advance(node, doublings)
            if advanced is node:
                break
            node = advanced
        return node

    def _advance(self, node: Formula, doublings: int) -> Formula:
        if node.op not in JUNCTIONS:
            return self._unfold(node, doublings)
        return self._engine.rebuild(node, [self._unfold(arg, doublings) for arg in node.args])

    def _unfold(self, node: Formula, doublings: int) -> Formula:
        if not is_sugar(node):
            return node
        key = node, doublings
        if key not in self._unfolded:
            self._unfolded[key] = (
                self._advance(self._unfold(node, doublings - 1), doublings - 1)
                if doublings
                else self._step(node)
            )
        return self._unfolded[key]

    def _step(self, node: Formula) -> Formula:
        prefix = ""
        if node.op == NOT:
            prefix, node = "not-", node.args[0]
        args = node.args
        if len(args) > 2:
            return apply_to_all(self._engine, prefix + _WORDS[node.op], args)
        return self._engine.apply(
            prefix + _WORDS.get(node.op, node.op), **dict(zip("pq", args, strict=False))
        )
