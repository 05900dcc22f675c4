"""Build a proof in the clause calculus: its nodes, its steps, and the lemmas that all proofs use."""

from collections.abc import Iterable, Sequence
from itertools import count

from normalizer.formula import (
    AND,
    ATOM,
    CONTEXT,
    JUNCTIONS,
    LIMIT_OPS,
    NOT,
    OR,
    PAST_OPS,
    Formula,
    make,
    subformulas,
)
from verify.kernel.clauses import FIRST, FIRST_ROWS, GOALS, NEXT, PREVIOUS, Calculus, Row
from verify.proofs.propagation import Fact, Propagator


def inner_of(limit: Formula) -> Formula:
    """The `F x` of `GF x`, or the `G x` of `FG x`."""
    return make(limit.op[1], limit.args)


class Nodes(Calculus):
    """A hash-consed table of nodes."""

    def __init__(self) -> None:
        super().__init__([])
        self._numbers: dict[tuple[str | int, ...], int] = {}
        self._of_formulas: dict[Formula, int] = {}
        for op, *operands in FIRST_ROWS:
            self.row(op, *operands)

    def row(self, op: str, *rest: str | int) -> int:
        key = op, *(sorted(rest) if op in JUNCTIONS else rest)
        if key not in self._numbers:
            self._numbers[key] = len(self.rows)
            self.literals.append(self.literals[int(rest[0])] ^ 1 if op == NOT else 4 * len(self.rows))
            self.rows.append(list(key))
        return self._numbers[key]

    def number(self, formula: Formula, known: dict[Formula, int] | None = None) -> int:
        """With `known`, that says what some atoms stand for, and remembers the other subformulas."""
        known = self._of_formulas if known is None else known
        for node in subformulas(formula, skip=known) if formula not in known else ():
            op, operands = node.op, [known[arg] for arg in node.args]
            if op in LIMIT_OPS:
                inner = known.setdefault(inner_of(node), self.row(op[1], *operands))
                op, operands = op[0], [inner]
            known[node] = self.row(op, *[node.name] * (op in (ATOM, CONTEXT)), *operands)
        return known[formula]

    def literal(self, formula: Formula, known: dict[Formula, int] | None = None) -> int:
        return self.literals[self.number(formula, known)]

    def signed(self, literal: int) -> int:
        """The number of a node with this literal."""
        return self.row(NOT, literal // 4) if literal & 1 else literal // 4

    def op(self, literal: int) -> str:
        return str(self.rows[literal // 4][0])

    def operands(self, literal: int) -> list[int]:
        """Their literals, with the sign of this one."""
        row = self.rows[literal // 4]
        return [self.literals[number] ^ literal & 1 for number in row if isinstance(number, int)]


class Builder(Propagator):
    """One list of clauses. The `atoms` stand for other nodes, which stay undefined."""

    def __init__(self, nodes: Nodes, atoms: dict[Formula, int]) -> None:
        super().__init__()
        self.nodes, self.atoms = nodes, atoms
        self._known = dict(atoms) or None
        self._definitions: dict[int, range] = {}
        self._opaque = {nodes.literals[number] // 4 for number in atoms.values()} - {0, 1}
        self._shifted: dict[int, int] = {}
        self.define(FIRST)

    def number(self, formula: Formula) -> int:
        return self.nodes.number(formula, self._known)

    def literal(self, formula: Formula) -> int:
        return self.define(self.nodes.literal(formula, self._known))

    def node(self, op: str, literals: Iterable[int]) -> int:
        """The literal of an operator over literals."""
        nodes = self.nodes
        operands = list(map(nodes.signed, dict.fromkeys(literals)))
        alone = op in JUNCTIONS and len(operands) == 1
        return self.define(nodes.literals[operands[0] if alone else nodes.row(op, *operands)])

    def define(self, literal: int) -> int:
        """Add the defining clauses of a literal's node and of all below it."""
        if literal // 4 in self._definitions:
            return literal
        nodes, stack = self.nodes, [literal // 4]
        while stack:
            if (number := stack.pop()) in self._definitions or number in self._opaque:
                continue
            op, kind, named = nodes.op(4 * number), "define", number
            stack += [operand // 4 for operand in nodes.operands(4 * number)]
            if op in PREVIOUS:
                stack.append(named := nodes.row(PREVIOUS[op], number))
                kind, clauses = "unfold", nodes.unfolding(named)
            else:
                clauses = [] if op in (ATOM, CONTEXT) else nodes.definition(number)
            # Units that follow are numbered behind all clauses of the step.
            self._definitions[number] = range(len(self.facts), len(self.facts) + len(clauses))
            for fact in [self.record(Fact(clause, kind, [named])) for clause in clauses]:
                self.watch(fact)
        return literal

    def shift(self, fact: int) -> None:
        if fact not in self._shifted:
            clause = [literal + NEXT for literal in self.facts[fact].clause]
            self._shifted[fact] = self.add(Fact(clause, "shift", premises=[fact]))

    def shift_definition(self, literal: int) -> None:
        """Those of its clauses that speak of one position hold at the next one too."""
        for fact in self._definitions.get(literal // 4, ()):
            if not any(other & NEXT for other in self.facts[fact].clause):
                self.shift(fact)

    def junction(self, op: str, literals: Sequence[int]) -> int:
        """A node that is defined at this position and at the next."""
        literal = self.node(op, literals)
        if literal not in literals:
            self.shift_definition(literal)
        return literal

    def persistence(self, literal: int) -> int:
        return self.derive([literal ^ 1, literal + NEXT])

    def by_induction(self, clause: Sequence[int]) -> int:
        """Derive a clause that holds at the first position and passes from each to the next."""
        t = self.junction(OR, clause)
        self.add(Fact([t], "induction", [t], [self.derive([FIRST ^ 1, t]), self.persistence(t)]))
        return self.derive(clause)

    def by_fairness(self, clause: Sequence[int], eventuality: int) -> int:
        """Derive a clause that, if it failed, would fail for ever and keep the eventuality waiting."""
        t = self.junction(AND, [literal ^ 1 for literal in clause])
        premises = [self.persistence(t), self.derive([t ^ 1, self.nodes.goal(eventuality) ^ 1])]
        self.add(Fact([t ^ 1, eventuality ^ 1], "fairness", [t, eventuality], premises))
        return self.derive(clause)

    def by_monotonicity(self, one: int, other: int, operands: Iterable[int]) -> int:
        """Derive that a literal implies another with the same operator, or one that means the same.

        `operands` are the facts that each operand of the first implies that of the second.
        """
        op, clause = self.nodes.op(one), [one ^ 1, other]
        if op in GOALS:
            return self.by_fairness(clause, one if GOALS[op][0] == one & 1 else other ^ 1)
        if op == "X" or op in PREVIOUS:
            for fact in operands:
                self.shift(fact)
        if op in PREVIOUS:
            self.shift_definition(one)
            self.shift_definition(other)
        if op in PAST_OPS:
            return self.by_induction(clause)
        if op in ("<->", "xor"):
            self.derive([*clause, self.nodes.operands(one)[0]])
        return self.derive(clause)

    def refutation(self, literal: int, inner: "Builder") -> int:
        """`inner` began with the premise that the literal holds at the first position."""
        steps = inner.steps([[FIRST ^ 1]])
        return self.add(Fact([FIRST ^ 1, self.define(literal) ^ 1], "refute", [literal, steps]))

    def steps(self, goals: list[list[int]]) -> list[Row]:
        """The steps that end with the goals, without those that these do not need."""
        ends = [self.derive(goal) for goal in goals]
        if len(ends) > 1:
            ends = [self.record(Fact(self.facts[end].clause, "rup", premises=[end])) for end in ends]
        facts, needed = self.facts, set(ends)
        for number in range(ends[-1], -1, -1):
            if number in needed:
                needed.update(facts[number].premises)
        premises = [number for number, fact in enumerate(facts) if not fact.kind]
        places = {number: place for place, number in enumerate(premises)}
        rows: list[Row] = []
        for number in sorted(needed):
            if number in places:
                continue
            clause, kind, arguments, used = facts[number]
            if kind in ("define", "unfold"):
                node = arguments[0] if kind == "define" else self.nodes.rows[arguments[0]][1]
                rows.append([kind, arguments[0]])
                places.update(zip(self._definitions[node], count(len(places))))
                continue
            hints = [places[fact] for fact in used]
            rows.append([kind, clause, hints] if kind == "rup" else [kind, *arguments, *hints])
            places[number] = len(places)
        return rows
