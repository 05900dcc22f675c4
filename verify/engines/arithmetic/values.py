"""Ask Z3 for values that give each letter of a word, or for the reason that there are none.

There are two readings. In the wide one an undeclared variable is any real, so what that rules out is
impossible. In the narrow one it is an integer, so the values are examples whatever type was meant.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, product
from time import monotonic
from typing import Any, NamedTuple

from normalizer.formula import AND, NOT, OR
from normalizer.models.expressions import (
    BITWISE,
    BOOLEAN,
    CONSTANT,
    INTEGER,
    ITE,
    OPERATIONS,
    VARIABLE,
    Expr,
    Number,
    Variable,
    evaluate,
    subexpressions,
)
from verify.lasso import Letter
from verify.result import EngineContradiction

Clash = frozenset[tuple[str, bool]]
"""Atoms and truth values that no letter has all at once."""
Valuation = dict[Variable, Number]

_SECONDS_FOR_PAIRS = 1.0
_ATOMS_FOR_A_SOLVER = 24


class Problem(NamedTuple):
    order: list[Expr]
    """All expressions, operands first. In this order, pickle does not recurse."""
    atoms: Mapping[str, Expr]
    letters: Sequence[Letter]
    loop: int


class Examined(NamedTuple):
    """One of the four is not empty."""

    impossible: Sequence[Clash] = ()
    """In the wide reading."""
    non_integral: Sequence[Clash] = ()
    """In the narrow reading alone."""
    unlinked: Sequence[tuple[Variable, Number]] = ()
    """Each letter has values, but not the word: these were given to its frozen and `next` variables."""
    values: Sequence[Valuation] = ()
    """For each position."""


def examine(problem: Problem, thorough: tuple[bool, bool], seconds: float) -> Examined:
    """In a reading that is to be `thorough`, wide or narrow, a clash brings along those of any two atoms."""
    deadline = monotonic() + seconds
    variables = [expr.value for expr in problem.order if expr.op == VARIABLE]
    readings = (False, True) if any(one.undeclared or one.maybe_boolean for one in variables) else (False,)
    by_letter: dict[Letter, Valuation] = {letter: {} for letter in problem.letters}
    parts = list(_independent_parts(problem))
    for narrow in readings:
        solvers = [_Solver(part, narrow, deadline) for part in parts]
        clashes: list[Clash] = []
        for solver, (letter, valuation) in product(solvers, by_letter.items()):
            clashes += (found := list(solver.clashes_in(letter)))
            if narrow == readings[-1] and not found:
                valuation |= solver.values_at(0, letter)
        if clashes:
            soon = min(monotonic() + _SECONDS_FOR_PAIRS, (monotonic() + deadline) / 2)
            for solver in solvers if thorough[narrow] else ():
                clashes += solver.small_clashes(soon)
            clashes = list(dict.fromkeys(clashes))
            return Examined(non_integral=clashes) if narrow else Examined(impossible=clashes)
    linked = [one for one in variables if one.frozen or one.is_next]
    if not linked:
        return Examined(values=[by_letter[letter] for letter in problem.letters])
    if values := _Solver(problem, readings[-1], deadline, len(problem.letters)).whole_word():
        return Examined(values=values)
    return Examined(unlinked=list({(one, each[one]): None for each in by_letter.values() for one in linked}))


def _independent_parts(problem: Problem) -> Iterator[Problem]:
    """They share no variable. Each clash costs a check of all atoms of its solver, so few are faster."""
    parents = {expr: expr for expr in problem.order}

    def root(expr: Expr) -> Expr:
        while parents[expr] is not expr:
            parents[expr] = parents[parents[expr]]
            expr = parents[expr]
        return expr

    for expr in problem.order:
        for arg in expr.args:
            if arg.op != CONSTANT:
                parents[root(arg)] = root(expr)
    components: dict[Expr, dict[str, Expr]] = {}
    for name, expr in problem.atoms.items():
        components.setdefault(root(expr), {})[name] = expr
    batches: list[dict[str, Expr]] = [{}]
    for atoms in components.values():
        if len(batches[-1]) >= _ATOMS_FOR_A_SOLVER:
            batches.append({})
        batches[-1] |= atoms
    for atoms in batches:
        yield problem._replace(order=list(subexpressions(atoms.values())), atoms=atoms)


class _Solver:
    """For one letter at a time, or for all `positions` of the word at once."""

    def __init__(self, problem: Problem, narrow: bool, deadline: float, positions: int = 0) -> None:
        import z3

        self._z3 = z3
        self._problem, self._narrow, self._deadline, self._positions = problem, narrow, deadline, positions
        numbers = [expr for expr in problem.order if expr.sort != BOOLEAN]
        # Bit-blasting decides what Z3's integers may not.
        self._on_vectors = all(expr.bounds for expr in numbers) and any(
            expr.op in (*BITWISE, "div", "mod") or expr.degree > 1 for expr in numbers
        )
        self._solver = z3.SolverFor("QF_FD") if self._on_vectors else z3.Solver()
        self._variables: dict[tuple[Variable, int], Any] = {}
        self._terms = [self._encoded(position) for position in range(max(1, positions))]
        self._atoms = {name: z3.FreshBool() for name in problem.atoms}
        for name, expr in problem.atoms.items() if not positions else ():
            self._solver.add(self._atoms[name] == self._terms[0][expr])

    def _encoded(self, position: int) -> dict[Expr, Any]:
        z3, terms = self._z3, dict[Expr, Any]()
        for expr in self._problem.order:
            op, args = expr.op, [terms[arg] for arg in expr.args]
            if op == VARIABLE:
                terms[expr] = self._variable(expr, position)
            elif not args:
                terms[expr] = self._constant(expr.value, expr) if op == CONSTANT else self._fresh(expr)
            elif op in (NOT, AND, OR):
                terms[expr] = {NOT: z3.Not, AND: z3.And, OR: z3.Or}[op](*args)
            elif expr.args[-1].sort == BOOLEAN:
                terms[expr] = z3.If(*args) if op == ITE else args[0] == args[1]
            else:
                terms[expr] = self._vector(expr, args) if self._on_vectors else self._arithmetic(expr, args)
        return terms

    def _constant(self, value: Number, like: Expr) -> Any:
        z3 = self._z3
        if like.sort == BOOLEAN:
            return z3.BoolVal(value)
        if self._on_vectors:
            return z3.BitVecVal(value, _width(like))
        return z3.IntVal(value) if like.sort == INTEGER else z3.RealVal(str(value))

    def _fresh(self, expr: Expr) -> Any:
        z3 = self._z3
        if expr.sort == BOOLEAN:
            return z3.FreshBool()
        if self._on_vectors:
            term = z3.FreshConst(z3.BitVecSort(_width(expr)))
        else:
            term = z3.FreshInt() if expr.sort == INTEGER else z3.FreshReal()
        if expr.bounds:
            self._solver.add(term >= expr.bounds[0], term <= expr.bounds[1])
        return term

    def _variable(self, expr: Expr, position: int) -> Any:
        z3, variable = self._z3, expr.value
        key = variable, 0 if variable.frozen else position
        if variable.is_next and self._positions:
            key = (
                variable._replace(is_next=False),
                position + 1 if position + 1 < self._positions else self._problem.loop,
            )
        if key not in self._variables:
            term = z3.ToReal(z3.FreshInt()) if self._narrow and variable.undeclared else self._fresh(expr)
            if not expr.bounds:
                self._solver.add([term >= variable.low] if variable.low is not None else [])
                self._solver.add([term <= variable.high] if variable.high is not None else [])
            if values := (0, 1) if self._narrow and variable.maybe_boolean else variable.values:
                self._solver.add(z3.Or([term == value for value in values]))
            self._variables[key] = term
        return self._variables[key]

    def _vector(self, expr: Expr, args: list[Any]) -> Any:
        """In two's complement, with so many bits that nothing overflows."""
        z3, op, divisor = self._z3, expr.op, expr.args[-1]
        width = max(_width(one) for one in (expr, *expr.args) if one.sort != BOOLEAN) + (op == "div")
        args = [arg if z3.is_bool(arg) else z3.SignExt(width - arg.size(), arg) for arg in args]
        if op in ("div", "mod") and divisor.op == CONSTANT and divisor.value.bit_count() == 1:
            term = args[0] >> divisor.value.bit_length() - 1 if op == "div" else args[0] & divisor.value - 1
        elif op == "div":
            term = (args[0] - args[0] % args[1]) / args[1]
        else:
            term = z3.If(*args) if op == ITE else OPERATIONS[op](*args)
        return term if expr.sort == BOOLEAN else z3.Extract(_width(expr) - 1, 0, term)

    def _arithmetic(self, expr: Expr, args: list[Any]) -> Any:
        z3, op = self._z3, expr.op
        if op in BITWISE:
            width = max(map(_width, (expr, *expr.args)))
            return z3.BV2Int(OPERATIONS[op](*(z3.Int2BV(arg, width) for arg in args)), is_signed=True)
        if op in ("/", "floor"):
            args = [z3.ToReal(arg) if arg.is_int() else arg for arg in args]
        if op in ("/", "div"):
            return args[0] / args[1]
        return z3.ToInt(*args) if op == "floor" else z3.If(*args) if op == ITE else OPERATIONS[op](*args)

    def _possible(self, facts: Sequence[tuple[str, bool]]) -> bool:
        if (seconds := self._deadline - monotonic()) <= 0:
            raise TimeoutError()
        self._solver.set("timeout", 1 + int(min(seconds, 1e6) * 1000))
        answer = self._solver.check([self._literal(*fact) for fact in facts])
        if answer == self._z3.unknown:
            raise TimeoutError() if monotonic() > self._deadline else ArithmeticError("they are too hard")
        return bool(answer == self._z3.sat)

    def _literal(self, name: str, value: bool) -> Any:
        return self._atoms[name] if value else self._z3.Not(self._atoms[name])

    def clashes_in(self, letter: Letter) -> Iterator[Clash]:
        """Minimal ones that share no atom."""
        facts = [(name, name in letter) for name in self._atoms]
        while not self._possible(facts):
            core = {literal.get_id() for literal in self._solver.unsat_core()}
            clash = [fact for fact in facts if self._literal(*fact).get_id() in core]
            for fact in clash[:]:
                if not self._possible(others := [other for other in clash if other != fact]):
                    clash = others
            yield frozenset(clash)
            if not clash:
                return
            facts = [fact for fact in facts if fact not in clash]

    def small_clashes(self, deadline: float) -> Iterator[Clash]:
        """As many as are found in time. Each may save a search."""
        self._deadline = deadline
        users: dict[Expr, list[str]] = {}
        for name, expr in self._problem.atoms.items():
            for leaf in subexpressions([expr]):
                if not leaf.args and leaf.op != CONSTANT:
                    users.setdefault(leaf, []).append(name)
        with suppress(TimeoutError, ArithmeticError):
            for names in users.values():
                for pair, truths in product(combinations(names[:200], 2), product((True, False), repeat=2)):
                    if not self._possible(facts := list(zip(pair, truths, strict=True))):
                        yield frozenset(facts)

    def whole_word(self) -> list[Valuation]:
        """Values for each position, or none."""
        for terms, letter in zip(self._terms, self._problem.letters, strict=True):
            self._solver.add([terms[expr] == (name in letter) for name, expr in self._problem.atoms.items()])
        return (
            [self.values_at(*pair) for pair in enumerate(self._problem.letters)] if self._possible([]) else []
        )

    def values_at(self, position: int, letter: Letter) -> Valuation:
        """From the model just found. Plain arithmetic confirms them."""
        model, order = self._solver.model(), self._problem.order
        terms = {expr.value: self._terms[position][expr] for expr in order if expr.op == VARIABLE}
        values = {one: self._number(model.eval(term, model_completion=True)) for one, term in terms.items()}
        truths = evaluate(order, values)
        for name, expr in self._problem.atoms.items():
            if truths[expr] is not None and truths[expr] != (name in letter):
                shown = {variable.name: value for variable, value in values.items()}
                raise EngineContradiction(f"Z3 gives the values {shown}, which do not fit {name}")
        return values

    def _number(self, value: Any) -> Number:
        z3 = self._z3
        if z3.is_bool(value):
            return bool(z3.is_true(value))
        if z3.is_bv_value(value) or z3.is_int_value(value):
            return int(value.as_signed_long() if z3.is_bv(value) else value.as_long())
        if not z3.is_rational_value(value):
            raise ArithmeticError("its values are irrational, and cannot be checked")
        fraction: Fraction = value.as_fraction()
        return fraction.numerator if fraction.denominator == 1 else fraction


def _width(expr: Expr) -> int:
    assert expr.bounds
    return max(bound.bit_length() for bound in expr.bounds) + 1
