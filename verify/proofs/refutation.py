"""Turn the symbolic engine's traps into a proof that a formula fails at the first position.

Each obligation of the engine is given a literal that means it. The engine's clauses then follow from the
defining clauses of the nodes, so all that the engine found of its steps can be derived from those.
"""

from collections.abc import Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple

from normalizer.formula import AND, DUAL, LIMIT_OPS, OR, TRUE, Formula, operands
from verify.engines.symbolic import scheduler
from verify.engines.symbolic.invariant_check import Trap
from verify.engines.symbolic.transition_system import State, System, chosen
from verify.kernel.clauses import FIRST, NEXT, PREVIOUS
from verify.lasso import Lasso
from verify.proofs.builder import Builder, inner_of
from verify.proofs.normal_forms import NormalForms
from verify.proofs.propagation import Fact


class Satisfiable(Exception):
    """The message is a word that satisfies the formula."""


class Refutation(NamedTuple):
    formula: Formula
    system: System
    traps: Sequence[Trap]

    def add_to(self, outer: Builder, atoms: dict[Formula, int]) -> None:
        """`atoms` has the nodes that the formula's atoms stand for, if they are others."""
        inner = Builder(outer.nodes, atoms)
        literal = inner.literal(self.formula)
        forms = NormalForms(inner)
        encoded = forms.join_limits(forms.add(self.formula))
        _add_identifications(inner, forms, self.system)
        inner.add(Fact([FIRST ^ 1, literal], ""))
        inner.derive([FIRST ^ 1, forms.literal(encoded)])
        for part in operands(AND, encoded):
            if part.op in ("G", "GF"):
                inner.by_induction([forms.literal(part)])
        obligations = _Obligations(inner, forms, self.system)
        for trap in self.traps:
            obligations.exclude(trap)
        outer.refutation(literal, inner)


def find_refutation(formula: Formula, seconds: float) -> Refutation:
    """Raises `Satisfiable` or `TimeoutError`."""
    outcome = scheduler.find_traps(system := System(formula), seconds)
    if isinstance(outcome, Lasso):
        raise Satisfiable(str(outcome))
    return Refutation(formula, system, outcome)


def _add_identifications(builder: Builder, forms: NormalForms, system: System) -> None:
    """The engine folds constants, and so gives one variable to some formulas that differ."""
    builder.shift_definition(forms.literal(TRUE))
    first_with = {1: TRUE}
    for node, variable in system.holds.items():
        if (first := first_with.setdefault(abs(variable), node)) is node:
            continue
        earlier = forms.literal(first) ^ (variable != system.holds.get(first, 1))
        for part in [inner_of(node), node] if node.op in LIMIT_OPS else [node]:
            if (literal := forms.literal(part)) != earlier:
                builder.shift(_folded(builder, part.op[0], literal, earlier))
                builder.shift(_folded(builder, DUAL.get(part.op[0], ""), literal ^ 1, earlier ^ 1))


def _folded(builder: Builder, op: str, literal: int, earlier: int) -> int:
    """Derive that a literal with this operator implies the one that it was folded into."""
    if op == "F":
        return builder.by_fairness([literal ^ 1, earlier], literal)
    if op in ("Y", "Z", "O", "H"):
        builder.shift_definition(literal)
        return builder.by_induction([literal ^ 1, earlier])
    return builder.derive([literal ^ 1, earlier])


class _Obligations:
    def __init__(self, builder: Builder, forms: NormalForms, system: System) -> None:
        self._builder, self._forms, self._system = builder, forms, system
        self._literals = {len(system.origins): FIRST}

    def exclude(self, trap: Trap) -> None:
        """Derive that no position, and no next one, has all obligations of a member of the trap."""
        builder = self._builder
        cubes = [[self._literal(index) for index in self._indices(member)] for member in trap]
        if postponed := self._indices(reduce(and_, trap, self._system.eventualities)):
            inside = builder.node(OR, [builder.node(AND, cube) for cube in cubes])
            clauses = [[literal ^ 1 for literal in cube] for cube in cubes]
            for clause in clauses:
                builder.shift(builder.derive([*clause, inside]))
            for clause in clauses:
                builder.derive([*clause, inside + NEXT])
            builder.shift(builder.derive([inside ^ 1, self._literal(postponed[0])]))
            builder.by_fairness([inside ^ 1], self._forms.literal(self._origin(postponed[0])))
        for cube in cubes:
            builder.shift(builder.derive(literal ^ 1 for literal in cube))

    def _indices(self, state: State) -> list[int]:
        return chosen(range(len(self._system.before)), state)

    def _origin(self, index: int) -> Formula:
        """A limit has two obligations, of which the first is for its inner operator."""
        origin, *following = self._system.origins[index : index + 2]
        return inner_of(origin) if origin in following else origin

    def _literal(self, index: int) -> int:
        if index not in self._literals:
            builder, origin = self._builder, self._origin(index)
            literal = self._forms.literal(origin)
            if origin.op == "X":
                literal = self._forms.literal(origin.args[0])
            elif origin.op in PREVIOUS:
                node = literal & ~1
                literal = builder.node(PREVIOUS[builder.nodes.op(node)], [node]) ^ literal & 1 ^ 1
            elif origin.op in ("Y", "Z"):
                literal ^= 1
            elif self._system.eventualities >> index & 1:
                waited = builder.node("Y", [builder.nodes.goal(literal) ^ 1])
                literal = builder.junction(AND, [literal, waited])
            self._literals[index] = literal
        return self._literals[index]
