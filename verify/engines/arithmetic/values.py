"""Ask Z3 for values that give each letter of a word, or for the reason that there are none."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, product
from time import monotonic
from typing import Any

import z3

from normalizer.syntax.terms import Term
from verify.engines.arithmetic.theory import (
    INTEGER,
    NAME,
    NUMBER,
    OPERATORS,
    REAL,
    Clash,
    Examined,
    Theory,
    leaves,
)
from verify.lasso import Letter
from verify.result import EngineContradiction

_Number = int | Fraction
_SECONDS_FOR_PAIRS = 1.0


def examine(
    theory: Theory, letters: Sequence[Letter], thorough: tuple[bool, bool], seconds: float
) -> Examined:
    """In a reading that is to be `thorough`, wide or narrow, a clash brings along those of any two atoms."""
    deadline = monotonic() + seconds
    values = []
    for narrow in (False, True):
        reading = _Reading(theory, narrow, deadline)
        clashes: list[Clash] = []
        for letter in letters:
            clashes += (found := list(reading.clashes_in(letter)))
            if narrow and not found:
                values.append(reading.values_for(letter))
        if clashes:
            clashes = list(dict.fromkeys([*clashes, *(reading.small_clashes() if thorough[narrow] else ())]))
            return Examined([], clashes, []) if narrow else Examined(clashes, [], [])
    return Examined([], [], values)


class _Reading:
    def __init__(self, theory: Theory, narrow: bool, deadline: float) -> None:
        self._theory = theory
        self._narrow = narrow
        self._deadline = deadline
        self._solver = z3.Solver()
        self._terms: dict[Term, Any] = {}
        self._meanings = {
            name: term for name, term in theory.meanings.items() if not (narrow and name in theory.unclear)
        }
        self._symbols = {name: z3.FreshReal() for name in theory.symbols}
        self._separate_symbols()
        self._atoms = {name: z3.FreshBool() for name in self._meanings}
        for name, term in self._meanings.items():
            self._solver.add(self._atoms[name] == self._term(term))

    def _separate_symbols(self) -> None:
        mixed = [
            domain.values for domain in self._theory.types.values() if self._symbols.keys() & domain.values
        ]
        numbers = {value for values in mixed for value in values if isinstance(value, int)}
        if self._symbols:
            self._solver.add(z3.Distinct(*self._symbols.values(), *map(z3.RealVal, numbers)))

    def _term(self, term: Term) -> Any:
        if term not in self._terms:
            args = [self._term(arg) for arg in term.args]
            if term.op in OPERATORS:
                self._terms[term] = OPERATORS[term.op](*args)
            elif args:
                self._terms[term] = self._division(term, *args)
            elif term.op == NUMBER:
                self._terms[term] = z3.RealVal(term.text)
            else:
                self._terms[term] = self._variable(term.text) if term.op == NAME else z3.FreshReal()
        return self._terms[term]

    def _variable(self, name: str) -> Any:
        if name in self._symbols:
            return self._symbols[name]
        domain = self._theory.types.get(name)
        if domain is None:
            return z3.ToReal(z3.FreshInt()) if self._narrow else z3.FreshReal()
        variable = z3.FreshReal() if domain.kind in ("real", "enumeration") else z3.ToReal(z3.FreshInt())
        low, high = (0, 1) if domain.kind == "boolean" else (domain.low, domain.high)
        if low is not None:
            self._solver.add(variable >= low)
        if high is not None:
            self._solver.add(variable <= high)
        if domain.kind == "enumeration":
            members = (self._symbols[one] if isinstance(one, str) else one for one in domain.values)
            self._solver.add(z3.Or([variable == member for member in members]))
        return variable

    def _division(self, term: Term, dividend: Any, divisor: Any) -> Any:
        """Languages differ on whether `/` rounds, and in which direction when an operand is negative."""
        kind, quotient, whole = self._theory.kind(term), z3.FreshReal(), z3.ToReal(z3.FreshInt())
        rest = dividend - whole * divisor
        size = z3.If(divisor > 0, divisor, -divisor)
        positive = z3.And(dividend >= 0, divisor > 0)
        rounded = z3.And(quotient == whole, -size < rest, rest < size, z3.Implies(positive, rest >= 0))
        exact = quotient * divisor == dividend
        if term.op == "/" and kind == REAL:
            wide = narrow = exact
        elif term.op == "/" and kind != INTEGER:
            wide, narrow = z3.Or(exact, rounded), z3.And(exact, rounded)
        else:
            wide, narrow = rounded, z3.And(rounded, z3.Or(exact, positive))
        self._solver.add(z3.And(divisor != 0, narrow) if self._narrow else z3.Implies(divisor != 0, wide))
        if term.op == "/":
            return quotient
        remainder = z3.FreshReal()
        self._solver.add(z3.Implies(divisor != 0, remainder == rest))
        return remainder

    def _possible(self, facts: Sequence[tuple[str, bool]]) -> bool:
        if (seconds := self._deadline - monotonic()) <= 0:
            raise TimeoutError()
        self._solver.set("timeout", 1 + int(min(seconds, 1e6) * 1000))
        answer = self._solver.check([self._literal(*fact) for fact in facts])
        if answer == z3.unknown:
            raise TimeoutError() if monotonic() > self._deadline else ArithmeticError("they are too hard")
        return bool(answer == z3.sat)

    def _literal(self, name: str, value: bool) -> Any:
        return self._atoms[name] if value else z3.Not(self._atoms[name])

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

    def small_clashes(self) -> Iterator[Clash]:
        """As many as a moment finds. Each may save a search."""
        self._deadline = min(monotonic() + _SECONDS_FOR_PAIRS, (monotonic() + self._deadline) / 2)
        variables = {
            name: {leaf for leaf in leaves(term) if leaf.op != NUMBER}
            for name, term in self._meanings.items()
        }
        related = (pair for pair in combinations(self._atoms, 2) if variables[pair[0]] & variables[pair[1]])
        with suppress(TimeoutError, ArithmeticError):
            for pair in related:
                for truths in product((True, False), repeat=2):
                    if not self._possible(facts := list(zip(pair, truths, strict=True))):
                        yield frozenset(facts)

    def values_for(self, letter: Letter) -> dict[str, _Number | str]:
        """From the model just found. Plain arithmetic confirms them."""
        model = self._solver.model()

        def number(term: Any) -> _Number:
            value = model.eval(term, model_completion=True)
            if not z3.is_rational_value(value):
                raise ArithmeticError("its values are irrational, and cannot be checked")
            fraction: Fraction = value.as_fraction()
            return fraction.numerator if fraction.denominator == 1 else fraction

        numbers = {term.text: number(value) for term, value in self._terms.items() if term.op == NAME}
        for name, term in self._meanings.items():
            if _evaluated(self._theory, term, numbers) != (name in letter):
                raise EngineContradiction(f"Z3 gives the values {numbers}, which do not fit {name}")
        symbols = {number(value): name for name, value in self._symbols.items()}
        shown: dict[str, _Number | str] = {}
        for name, value in sorted(numbers.items()):
            members = domain.values if (domain := self._theory.types.get(name)) else ()
            if name not in self._symbols:
                shown[name] = symbols[value] if symbols.get(value) in members else value
        return shown


def _evaluated(theory: Theory, term: Term, numbers: dict[str, _Number]) -> Any:
    if not term.args:
        return Fraction(term.text if term.op == NUMBER else numbers[term.text])
    args = [_evaluated(theory, arg, numbers) for arg in term.args]
    if term.op in OPERATORS:
        return OPERATORS[term.op](*args)
    if term.op == "%":
        return args[0] % args[1]
    return args[0] / args[1] if theory.kind(term) == REAL else Fraction(args[0] // args[1])
