"""Give literals to formulas in negation normal form, and prove what ties them to the formulas as written."""

from collections.abc import Mapping, Sequence

from normalizer.formula import AND, ATOM, DUAL, JUNCTIONS, LIMIT_OPS, OR, Formula, join, make
from verify.engines.symbolic.transition_system import with_joined_limits
from verify.kernel.form import signed_nnfs
from verify.proofs.builder import Builder, inner_of

Pair = tuple[Formula, Formula]


class NormalForms:
    """Literals have a sign, so a normal form needs no nodes of its own: it takes the literal of the first
    formula that has it. Each later one is proved equivalent to that."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._numbers: dict[Formula, int] = {}
        self._facts: dict[tuple[int, int], int] = {}

    def literal(self, form: Formula) -> int:
        return self._builder.define(self._builder.nodes.literal(form, self._numbers))

    def add(self, formula: Formula) -> Formula:
        """Returns the formula's negation normal form, whose literal is then known to equal its own."""
        forms = signed_nnfs(formula)
        for (node, positive), form in forms.items():
            if node.op == ATOM:
                self._identify(self._builder.literal(node), node)
            elif node.op in LIMIT_OPS:
                inner = make(node.op[1] if positive else DUAL[node.op[1]], (forms[node.args[0], positive],))
                self._identify(self._builder.literal(inner_of(node)) ^ (not positive), inner)
            self._identify(self._builder.literal(node) ^ (not positive), form)
        return forms[formula, True]

    def join_limits(self, formula: Formula) -> Formula:
        """Prove that a normal form implies the one that the symbolic engine encodes, and return that."""
        forms = with_joined_limits(formula)
        for node, form in forms.items():
            if node is form:
                continue
            limit = "FG" if node.op == AND else "GF"
            limits = [forms[arg].args[0] for arg in node.args if forms[arg].op == limit]
            if node.op in JUNCTIONS and len(limits) > 1:
                (self._join_persistences if node.op == AND else self._join_recurrences)(limits)
            self._imply(node, form)
        return forms[formula]

    def equate(self, whole: Pair, decomposition: Mapping[Pair, Sequence[Pair]]) -> None:
        """Prove two normal forms equivalent. The builder knows that the pairs with nothing below them are."""
        stack, done = [whole], set[Pair]()
        while stack:
            below = decomposition.get(pair := stack[-1], ())
            if missing := [other for other in below if other not in done]:
                stack += missing
                continue
            done.add(stack.pop())
            for one, other in (pair, pair[::-1]):
                if below:
                    self._imply(one, other)
                else:
                    self._fact(self.literal(one), self.literal(other))

    def _identify(self, literal: int, form: Formula) -> None:
        if form not in self._numbers:
            self._numbers[form] = self._builder.nodes.signed(literal)
        elif (first := self._builder.nodes.literals[self._numbers[form]]) != literal:
            self._builder.shift(self._lift(literal, first))
            self._builder.shift(self._lift(first, literal))

    def _imply(self, one: Formula, other: Formula) -> None:
        """Each operand of the first is known to imply that of the second."""
        if one.op in LIMIT_OPS and one.op == other.op:
            self._lift(self.literal(inner_of(one)), self.literal(inner_of(other)))
        self._lift(self.literal(one), self.literal(other))

    def _fact(self, one: int, other: int) -> int:
        if (one, other) not in self._facts:
            self._facts[one, other] = self._builder.derive([one ^ 1, other])
        return self._facts[one, other]

    def _lift(self, one: int, other: int) -> int:
        nodes = self._builder.nodes
        if one == other or (one, other) in self._facts or nodes.op(other) in JUNCTIONS:
            return self._fact(one, other)
        pairs = zip(nodes.operands(one), nodes.operands(other), strict=False)
        operands = (self._fact(*pair) for pair in pairs if pair[0] != pair[1])
        self._facts[one, other] = self._builder.by_monotonicity(one, other, operands)
        return self._facts[one, other]

    def _join_recurrences(self, parts: list[Formula]) -> None:
        """Each `GF p` implies `GF(p | q | ...)`."""
        joined = make("GF", (join(OR, parts),))
        for part in parts:
            self._imply(make("GF", (part,)), joined)

    def _join_persistences(self, parts: list[Formula]) -> tuple[int, int]:
        """Prove by halves that all `FG p` imply `FG(p & q & ...)`. Returns its literal, and that of its G."""
        builder, half, joined = self._builder, len(parts) // 2, join(AND, parts)
        fg, g = self.literal(make("FG", (joined,))), self.literal(make("G", (joined,)))
        builder.shift(builder.derive([g ^ 1, fg]))
        if half:
            (fg_p, g_p), (fg_q, g_q) = map(self._join_persistences, (parts[:half], parts[half:]))
            builder.by_fairness([g_p ^ 1, g_q ^ 1, g], g ^ 1)
            builder.by_fairness([g_p ^ 1, fg_q ^ 1, fg], fg_q)
            builder.by_fairness([fg_p ^ 1, fg_q ^ 1, fg], fg_p)
        return fg, g
