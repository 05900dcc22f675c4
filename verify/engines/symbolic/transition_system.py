"""The symbolic tableau of a formula, as clauses. `proved` trusts this file and `invariant_check.py`.

A state is a set of obligations, written as a bit mask. An obligation says that a formula must hold at this
position, or that a formula may not be taken to have held at the last one. Fewer obligations are never
worse. The formula has a model exactly if some infinite path from `start` is free of each eventuality
infinitely often.

The tableau is that of Clarke, Grumberg and Hamaguchi ("Another look at LTL model checking", 1994), on the
negation normal form and with the one-sided clauses of Plaisted and Greenbaum (1986).
"""

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import TypeVar

from normalizer.formula import (
    AND,
    ATOM,
    JUNCTIONS,
    LIMIT_OPS,
    NOT,
    OR,
    PAST_OPS,
    STRONG_OPS,
    Formula,
    join,
    make,
    operands,
    subformulas,
    with_args,
)
from verify.kernel.form import nnf
from verify.lasso import Lasso, Letter

T = TypeVar("T")
State = int

_TRUE = 1
_DIGITS = bytes.maketrans(b"01", b"\0\1")


def chosen(by_obligation: Iterable[T], state: State) -> list[T]:
    """The items that belong to the obligations of a state."""
    return list(compress(by_obligation, bin(state)[:1:-1].encode().translate(_DIGITS)))


class System:
    """Obligation i is the variable `before[i]` ahead of a step, and `after[i]` behind it."""

    def __init__(self, formula: Formula) -> None:
        self.variables = _TRUE
        self.clauses: list[list[int]] = [[_TRUE]]
        self.atoms: dict[str, int] = {}
        self.before: list[int] = []
        self.after: list[int] = []
        self.start: State = 0
        self.eventualities: State = 0
        """The obligations that stand for a postponed U, M or F."""
        self.holds: dict[Formula, int] = {}
        """The literal of each subformula."""
        self.origins: list[Formula] = []
        """The subformula for which each obligation was made. The last, which marks the start, has none."""
        self._next_of: dict[int, int] = {}
        self._remembered: dict[tuple[int, bool], int] = {}
        self._below_past = False
        normal = nnf(formula)
        self._encode(with_joined_limits(normal)[normal])

    def letter(self, model: Sequence[int], offset: int = 0) -> Letter:
        return frozenset([name for name, variable in self.atoms.items() if model[offset + variable - 1] > 0])

    def word(self, letters: Sequence[Letter], loop: int) -> Lasso:
        return Lasso(tuple(sorted(self.atoms)), tuple(letters[:loop]), tuple(letters[loop:]))

    def _encode(self, formula: Formula) -> None:
        # What an outermost G asks for is part of every step, and needs no obligation.
        always = [_below_always(part) for part in operands(AND, formula) if part.op in ("G", "GF")]
        at_first = [part for part in operands(AND, formula) if part.op not in ("G", "GF")]
        nodes = list(subformulas(*always, *at_first))
        below_past = set(subformulas(*(node for node in nodes if node.op in PAST_OPS)))
        holds = self.holds
        for node in nodes:
            self._below_past = node in below_past
            holds[node] = self._literal(node, [holds[arg] for arg in node.args])
            self.origins += [node] * (len(self.before) - len(self.origins))
        self.clauses += [[holds[part]] for part in always]
        first = self._new_obligation(initially=True)
        self.clauses += [[-self.before[first], holds[part]] for part in at_first]
        self.clauses.append([-self.after[first]])
        # X p and X !p: this contradiction is then seen a step earlier.
        for literal, next_literal in self._next_of.items():
            if literal > 0 and -literal in self._next_of:
                self.clauses.append([-next_literal, -self._next_of[-literal]])

    def _literal(self, node: Formula, args: list[int]) -> int:
        """A literal that implies that the formula holds now, and that can be true whenever it does."""
        op = node.op
        if op == ATOM:
            self.atoms[node.name] = self._variable()
            return self.atoms[node.name]
        if not args:
            return _TRUE if op == "1" else -_TRUE
        if op == NOT:
            return -args[0]
        if op in JUNCTIONS:
            return self._gate(op, args)
        if op == "X":
            return self._next(args[0])
        if op in ("Y", "Z"):
            return self._previous(args[0], op == "Z")
        if op in LIMIT_OPS:
            return self._recurrence(op[0], [self._recurrence(op[1], args)])
        return self._recurrence(op, args)

    def _recurrence(self, op: str, args: list[int]) -> int:
        """p U q == q | (p & X(p U q)), and so for each operator, its dual and its mirror image."""
        outer, inner = (OR, AND) if op in "FUWOS" else (AND, OR)
        if abs(args[-1]) == _TRUE and (len(args) == 1 or (args[-1] == _TRUE) == (outer == OR)):
            return args[-1]
        obligation = self._new_obligation(initially=op in "OS")
        neighbour = -self.before[obligation] if op in PAST_OPS else self.after[obligation]
        now = self._gate(outer, [args[-1], self._gate(inner, [*args[:-1], neighbour])])
        if op in PAST_OPS:
            self._remember(obligation, now)
        else:
            self.clauses.append([-self.before[obligation], now])
            if op in STRONG_OPS:
                self.eventualities |= 1 << obligation
            else:
                self._next_of.setdefault(now, neighbour)
        return now

    def _next(self, literal: int) -> int:
        if abs(literal) == _TRUE:
            return literal
        if literal not in self._next_of:
            obligation = self._new_obligation()
            self.clauses.append([-self.before[obligation], literal])
            self._next_of[literal] = self.after[obligation]
        return self._next_of[literal]

    def _previous(self, literal: int, at_start: bool) -> int:
        if (literal, at_start) not in self._remembered:
            obligation = self._new_obligation(initially=not at_start)
            self._remember(obligation, literal)
            self._remembered[literal, at_start] = -self.before[obligation]
        return self._remembered[literal, at_start]

    def _remember(self, obligation: int, literal: int) -> None:
        self.clauses += [[self.after[obligation], literal], [-self.after[obligation], -literal]]

    def _gate(self, op: str, args: Iterable[int]) -> int:
        neutral = _TRUE if op == AND else -_TRUE
        inputs = set(args) - {neutral}
        if -neutral in inputs or any(-literal in inputs for literal in inputs):
            return -neutral
        if len(inputs) < 2:
            return inputs.pop() if inputs else neutral
        gate, ordered = self._variable(), sorted(inputs)
        if op == AND:
            self.clauses += [[-gate, literal] for literal in ordered]
        else:
            self.clauses.append([-gate, *ordered])
        # The converse is optional. Below the past, it keeps a search from forgetting what has held.
        if self._below_past and op == AND:
            self.clauses.append([gate, *(-literal for literal in ordered)])
        elif self._below_past:
            self.clauses += [[gate, -literal] for literal in ordered]
        return gate

    def _new_obligation(self, initially: bool = False) -> int:
        obligation = len(self.before)
        self.before.append(self._variable())
        self.after.append(self._variable())
        self.start |= initially << obligation
        return obligation

    def _variable(self) -> int:
        self.variables += 1
        return self.variables


def _below_always(formula: Formula) -> Formula:
    return formula.args[0] if formula.op == "G" else make("F", formula.args)


def with_joined_limits(formula: Formula) -> dict[Formula, Formula]:
    """FG p & FG q == FG(p & q), and its dual: one eventuality, and not one for each order of settling.

    Returns what each subformula becomes.
    """
    done = {node: node for node in subformulas(formula)}
    for node in list(done) if any(node.op in LIMIT_OPS for node in done) else ():
        args = [done[arg] for arg in node.args]
        limit = {AND: "FG", OR: "GF"}.get(node.op)
        if limit and len(limits := [arg.args[0] for arg in args if arg.op == limit]) > 1:
            args = [make(limit, (join(node.op, limits),)), *(arg for arg in args if arg.op != limit)]
        done[node] = with_args(node, args)
    return done
