"""Which words count: those that satisfy the assumptions, and whose comparisons some values give."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from normalizer.formula import (
    AND,
    ATOM,
    FALSE,
    OR,
    Formula,
    atom,
    join,
    negation,
    subformulas,
    substitute,
)
from normalizer.properties import Domain, Property
from verify.decide.portfolio import Deadline, Portfolio, gave_up
from verify.engines import BOUNDED, TITLES, dispatch
from verify.engines.arithmetic.theory import UNDECLARED, Clash, Examined, Theory, leaves, theory_of
from verify.engines.claim import Claim, always
from verify.kernel.form import nnf
from verify.lasso import Lasso, trimmed
from verify.result import EngineContradiction, Result, Values

_SECONDS_FOR_A_WARNING = 2.0
_GRACE = 1.5
_MOST_WORK_TO_TRIM = 20_000


class Finding(NamedTuple):
    """A word on which a claim fails, a `proof` that there is none, or the `failure` that left it open."""

    word: Lasso | None = None
    proof: str = ""
    failure: str = ""
    bounded: bool = False
    """There is no short word."""
    values: Values | None = None
    warnings: tuple[str, ...] = ()

    def undecided(self, **fields: Any) -> Result:
        return Result(verdict="bounded" if self.bounded else "unknown", message=self.failure, **fields)


Search = Callable[[Claim], Finding]


class Question:
    """For one question about some properties. What it learns of their arithmetic serves all its searches."""

    def __init__(
        self,
        portfolio: Portfolio,
        properties: Sequence[Property] = (),
        assumptions: Sequence[Property] = (),
        arithmetic: bool = False,
    ) -> None:
        self.portfolio = portfolio
        self.formulas = [one.formula for one in properties]
        """What each property means in this question."""
        self.assumptions = [assumption.formula for assumption in assumptions]
        everything = [*properties, *assumptions]
        bare = {name for one in everything for name in one.comparisons}
        self._interpreted = arithmetic or bool(bare)
        self._theory = theory_of(_atoms(*(one.formula for one in everything)), _types(everything), bare)
        self._impossible: list[Clash] = []

    def claim(self, lhs: Formula, rhs: Formula = FALSE) -> Claim:
        return Claim(lhs, rhs, join(AND, self.assumptions))

    def settle(self, claim: Claim, deadline: Deadline) -> Finding:
        """`find`, by the complete engines alone."""

        def search(claim: Claim) -> Finding:
            word, failure, engine, _ = self.portfolio.settle(claim, deadline.left())
            if not word:
                return Finding(failure=failure, proof="" if failure else f"by {TITLES[engine]}")
            if word.positions**2 * (claim.lhs.size + claim.given.size) < _MOST_WORK_TO_TRIM:
                word = trimmed(word, lambda shorter: claim.first_difference(shorter) is not None)
            return Finding(word)

        return self.find(claim, search, deadline)

    def find(self, claim: Claim, search: Search, deadline: Deadline) -> Finding:
        """`search` takes atoms as independent. Its impossible letters are ruled out, and it goes on."""
        theory = self._theory
        if theory is None:
            return search(claim)
        if not self._interpreted:
            finding = search(claim)
            return finding._replace(warnings=tuple(self._quoted_warnings(theory, finding.word)))
        # Each of these gives up words that may be possible, so after the first, nothing is proved.
        cautions: list[Formula] = []
        doubt = ""
        unclear = sorted(theory.unclear.keys() & _atoms(claim.lhs, claim.rhs, claim.given))
        while True:
            laws = [*map(_never, self._impossible), *cautions]
            finding = search(claim._replace(given=join(AND, [claim.given, *laws])) if laws else claim)
            if not (word := finding.word):
                break
            try:
                examined = self._examine(theory, word, (not self._impossible, not cautions), deadline.left())
            except EngineContradiction:
                raise
            except Exception as error:
                return Finding(failure=f"on the comparisons, {gave_up(BOUNDED, error)}")
            if examined.impossible:
                self._impossible += examined.impossible
            elif examined.doubtful:
                cautions += map(_never, examined.doubtful)
                doubt = doubt or _type_doubt(theory, examined.doubtful[0])
            elif unclear:
                cautions.append(_fails_regardless(claim, unclear))
                doubt, unclear = doubt or f"the answer is in doubt: {theory.unclear[unclear[0]]}", []
            else:
                names = examined.values[0]
                values = {name: tuple(letter[name] for letter in examined.values) for name in names}
                return finding._replace(values=values or None)
        if doubt:
            return Finding(failure=doubt if finding.proof else f"{doubt}; {finding.failure}")
        if finding.proof and self._impossible:
            return finding._replace(proof=f"{finding.proof}, with arithmetic by Z3")
        return finding

    def _examine(self, theory: Theory, word: Lasso, thorough: tuple[bool, bool], seconds: float) -> Examined:
        theory = theory.about(word.atoms)
        letters = [letter.intersection(theory.meanings) for letter in word.prefix + word.cycle]
        distinct = list(dict.fromkeys(letters))
        examined = self.portfolio.workers.call(
            dispatch.examine, theory, distinct, thorough, seconds, seconds=seconds + _GRACE
        )
        by_letter = dict(zip(distinct, examined.values, strict=False))
        return examined._replace(values=[by_letter[letter] for letter in letters if examined.values])

    def _quoted_warnings(self, theory: Theory, word: Lasso | None) -> list[str]:
        if word is None:
            return []
        try:
            examined = self._examine(theory, word, (False, False), _SECONDS_FOR_A_WARNING)
        except Exception:
            return []
        return [
            f"no {kind}values give {_text(clashes[0])}, as this word does; quoted atoms are independent, "
            "unless --arithmetic (in Python, arithmetic=True) makes them comparisons"
            for kind, clashes in (("", examined.impossible), ("integer ", examined.doubtful))
            if clashes and clashes[0]
        ]


def _atoms(*formulas: Formula) -> set[str]:
    return {node.name for node in subformulas(*formulas) if node.op == ATOM}


def _types(properties: Iterable[Property]) -> dict[str, Domain]:
    types: dict[str, Domain] = {}
    for one in properties:
        for name, domain in one.types.items():
            types[name] = domain if types.get(name, domain) == domain else Domain("other")
    return types


def _literals(clash: Clash) -> Formula:
    return join(AND, [atom(name) if value else negation(atom(name)) for name, value in clash])


def _never(clash: Clash) -> Formula:
    return always(negation(_literals(clash)))


def _text(clash: Clash) -> str:
    return " & ".join(name if value else f"!({name})" for name, value in sorted(clash))


def _fails_regardless(claim: Claim, names: Iterable[str]) -> Formula:
    """Holds on the words on which the claim fails whatever these atoms' values are."""
    literals = {literal: FALSE for name in names for literal in (atom(name), negation(atom(name)))}
    return join(OR, [substitute(nnf(failure), literals) for failure in claim.negations()])


def _type_doubt(theory: Theory, clash: Clash) -> str:
    terms = [theory.meanings[name] for name, _ in clash]
    undeclared = sorted(
        {leaf.text for term in terms for leaf in leaves(term) if theory.kind(leaf) == UNDECLARED}
    )
    causes = [f"the type of {', '.join(undeclared)}"] * bool(undeclared)
    if undeclared and not any(sign in term.text for term in theory.meanings.values() for sign in "/%"):
        return f"the answer depends on {causes[0]}: {_text(clash)} can hold for reals, but not for integers"
    causes.append("what a division means that has a remainder, a negative operand or the divisor 0")
    return f"the answer depends on {', or on '.join(causes)}" + (f": see {_text(clash)}" if clash else "")
