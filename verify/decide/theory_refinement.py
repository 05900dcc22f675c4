"""Which words count: those that satisfy the assumptions, and that some values of the variables give.

This is lazy theory refinement, as in DPLL(T): the search takes atoms as independent, and each word that
it finds is either given values, or ruled out by a new law.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from normalizer.errors import Note
from normalizer.formula import (
    AND,
    ATOM,
    FALSE,
    OR,
    TRUE,
    Formula,
    atom,
    join,
    negation,
    subformulas,
    substitute,
)
from normalizer.properties import Property, conjuncts
from normalizer.readers.formulas import SUFFIX_WARNINGS
from verify.decide.portfolio import Deadline, Portfolio, gave_up
from verify.engines import BOUNDED, TITLES
from verify.engines.claim import Claim, always
from verify.kernel.form import nnf
from verify.lasso import Lasso, shortened, trimmed
from verify.result import EngineContradiction, Result, Values

if TYPE_CHECKING:
    from normalizer.models.expressions import Expr
    from verify.engines.arithmetic.theory import Theory
    from verify.engines.arithmetic.values import Clash, Examined

_SECONDS_FOR_A_WARNING = 2.0
_GRACE = 1.5
_MOST_WORK_TO_TRIM = 20_000
_MOST_PINNED = 600


class Finding(NamedTuple):
    """A word on which a claim fails, a `proof` that there is none, or the `failure` that left it open."""

    word: Lasso | None = None
    proof: str = ""
    failure: str = ""
    bounded: bool = False
    """There is no short word."""
    values: Values | None = None
    warnings: tuple[str, ...] = ()
    hypotheses: tuple[Formula, ...] = ()
    """The laws that the proof takes for granted, or the definitions that the word satisfies."""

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
        everything = [part for one in (*properties, *assumptions) for part in conjuncts(one)]
        formulas = [one.formula for one in (*properties, *assumptions)]
        has_model = any(hasattr(one.types, "model") for one in everything)
        self._interpreted = arithmetic or has_model or any(one.comparisons for one in everything)
        self._theory: Theory | None = None
        if self._interpreted or re.search("[=<>≤≥≠]", "".join(_atoms(*formulas))):
            from verify.engines.arithmetic import theory

            self._theory = theory.Theory(properties, assumptions, self._interpreted)
            formulas = self._theory.formulas
        self.formulas = formulas[: len(properties)]
        """What each property means in this question."""
        self.assumptions = formulas[len(properties) :]
        self._impossible: list[Clash] = []

    @property
    def is_propositional(self) -> bool:
        """Whether all atoms are independent."""
        return not (self._interpreted and self._theory and self._theory.meanings)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._theory.warnings if self._theory and self._interpreted else ()

    def remarks(self, said: list[str]) -> list[str]:
        """What a command says of the question: the readers' warnings that still hold, and the notes."""
        if self._theory and self._theory.has_reread:
            said = [text for text in said if getattr(text, "kind", ("", ""))[1] not in SUFFIX_WARNINGS]
        return [*said, *(Note(note, note) for note in self.notes)]

    @property
    def notes(self) -> tuple[str, ...]:
        """For each model with behaviour, that it is not used."""
        return tuple(model.note for model in (self._theory.models if self._theory else ()) if model.note)

    def signals(self) -> dict[str, str]:
        """For each atom, one name that it shares with just the atoms that their meanings tie it to."""
        parents: dict[str, str] = {}

        def root(name: str) -> str:
            while (parent := parents.get(name, name)) != name:
                parents[name] = name = parents.get(parent, parent)
            return name

        atoms = sorted(_atoms(*self.formulas, *self.assumptions))
        for name in atoms:
            for unknown in sorted(self._theory.unknowns(name)) if self._theory and self._interpreted else ():
                parents[root(name)] = root(unknown)
        return {name: root(name) for name in atoms}

    def claim(self, lhs: Formula, rhs: Formula = FALSE) -> Claim:
        return Claim(lhs, rhs, join(AND, self.assumptions))

    def settle(self, claim: Claim, deadline: Deadline) -> Finding:
        """`find`, by the complete engines alone."""

        def search(claim: Claim) -> Finding:
            word, failure, engine, _ = self.portfolio.settle(claim, deadline.left())
            if not word:
                return Finding(failure=failure, proof="" if failure else f"by {TITLES[engine]}")
            return Finding(tidied(word, claim))

        return self.find(claim, search, deadline)

    def find(self, claim: Claim, search: Search, deadline: Deadline) -> Finding:
        """`search` takes atoms as independent. What their meanings exclude is ruled out, and it goes on."""
        if self._theory and self._interpreted:
            return self._refine(self._theory, claim, search, deadline)
        finding = search(claim)
        if self._theory and finding.word:
            return finding._replace(warnings=self._quoted_warnings(self._theory, finding.word))
        return finding

    def _refine(self, theory: Theory, claim: Claim, search: Search, deadline: Deadline) -> Finding:
        atoms = _atoms(claim.lhs, claim.rhs, claim.given)
        definitions, shown = theory.laws(atoms)
        links: dict[Formula, None] = {}
        # Each of these gives up words that may be possible, so after the first, nothing is proved.
        restrictions: list[Formula] = []
        obstacle, is_robust, is_first = "", False, [not self._impossible, True]
        while True:
            laws, meaningful = theory.laws([*atoms, *_atoms(*links, *restrictions)])
            known = set(meaningful)
            clashes = [clash for clash in self._impossible if all(name in known for name, _ in clash)]
            laws += [*links, *map(_never, clashes)]
            given = join(AND, [claim.given, *laws, *restrictions])
            finding = search(claim._replace(given=given) if laws or restrictions else claim)
            if not (word := finding.word):
                break
            try:
                comparisons = theory.comparisons(meaningful)
                examined = self._examine(comparisons, word, (is_first[0], is_first[1]), deadline.left())
            except EngineContradiction:
                raise
            except Exception as error:
                return Finding(failure=f"on the comparisons, {gave_up(BOUNDED, error)}")
            if examined.impossible:
                self._impossible += examined.impossible
                is_first[0] = False
            elif examined.non_integral:
                restrictions += map(_never, examined.non_integral)
                obstacle, is_first[1] = (
                    obstacle or _type_obstacle(comparisons, examined.non_integral[0]),
                    False,
                )
            elif examined.unlinked:
                count = len(links)
                links |= {law: None for pair in examined.unlinked for law in theory.pinned(*pair)}
                if not count < len(links) <= _MOST_PINNED:
                    names = ", ".join(sorted({variable.name for variable, _ in examined.unlinked}))
                    return Finding(
                        failure=f"too many values of {names} were tried from one position to the next"
                    )
            elif not is_robust and (partial := _partial_atoms(theory, atoms)):
                restrictions.append(_fails_regardless(claim, partial))
                reason = next(iter(partial.values()))[1]
                obstacle, is_robust = obstacle or f"the answer is in doubt: {reason}", True
            else:
                word = _projected(word, {*atoms, *shown})
                return finding._replace(word=word, values=_values(examined), hypotheses=tuple(definitions))
        if obstacle:
            return Finding(failure=obstacle if finding.proof else f"{obstacle}; {finding.failure}")
        if not finding.proof:
            return finding
        aids = ["the model's declarations"] * bool(theory.models and (definitions or links))
        aids += ["arithmetic by Z3"] * bool(clashes)
        proof = f"{finding.proof}, with {' and '.join(aids)}" if aids else finding.proof
        return finding._replace(proof=proof, hypotheses=tuple(laws))

    def _examine(
        self, atoms: dict[str, Expr], word: Lasso, thorough: tuple[bool, bool], seconds: float
    ) -> Examined:
        from normalizer.models.expressions import subexpressions
        from verify.engines.arithmetic.values import Examined, Problem, examine

        if not atoms:
            return Examined()
        letters = [letter.intersection(atoms) for letter in word.prefix + word.cycle]
        problem = Problem(list(subexpressions(atoms.values())), atoms, letters, len(word.prefix))
        return self.portfolio.workers.call(examine, problem, thorough, seconds, seconds=seconds + _GRACE)

    def _quoted_warnings(self, theory: Theory, word: Lasso) -> tuple[str, ...]:
        atoms = {name: theory.meanings[name] for name in word.atoms if name in theory.meanings}
        try:
            examined = self._examine(atoms, word, (False, False), _SECONDS_FOR_A_WARNING)
        except Exception:
            return ()
        return tuple(
            f"no {kind}values give {_text(clashes[0])}, as this word does; quoted atoms are independent, "
            "unless --arithmetic (in Python, arithmetic=True) makes them comparisons"
            for kind, clashes in (("", examined.impossible), ("integer ", examined.non_integral))
            if clashes and clashes[0]
        )


def tidied(word: Lasso, claim: Claim) -> Lasso:
    """A counterexample without the letters that it does not need, unless finding them takes long."""
    if word.positions**2 * (claim.lhs.size + claim.given.size) >= _MOST_WORK_TO_TRIM:
        return shortened(word)
    return trimmed(word, lambda shorter: claim.first_difference(shorter) is not None)


def _atoms(*formulas: Formula) -> list[str]:
    return [node.name for node in subformulas(*formulas) if node.op == ATOM]


def _never(clash: Clash) -> Formula:
    return always(
        negation(join(AND, [atom(name) if value else negation(atom(name)) for name, value in clash]))
    )


def _text(clash: Clash) -> str:
    return " & ".join(name if value else f"!({name})" for name, value in sorted(clash))


def _partial_atoms(theory: Theory, atoms: list[str]) -> dict[str, tuple[Formula, str]]:
    found = {name: theory.definedness(name) for name in atoms}
    return {name: one for name, one in found.items() if one[0] is not TRUE}


def _fails_regardless(claim: Claim, partial: dict[str, tuple[Formula, str]]) -> Formula:
    """Holds on the words on which the claim fails whatever these atoms are where they are not defined."""
    literals = {
        literal: join(AND, [literal, defined])
        for name, (defined, _) in partial.items()
        for literal in (atom(name), negation(atom(name)))
    }
    return join(OR, [substitute(nnf(failure), literals) for failure in claim.negations()])


def _projected(word: Lasso, atoms: set[str]) -> Lasso:
    """Without the atoms that only the refinement brought in."""
    prefix, cycle = (tuple(letter & atoms for letter in part) for part in (word.prefix, word.cycle))
    return Lasso(tuple(sorted(atoms)), prefix, cycle)


def _values(examined: Examined) -> Values | None:
    rows = {}
    for variable in sorted(examined.values[0] if examined.values else (), key=lambda one: one.name):
        if not variable.hidden and not variable.is_next:
            rows[variable.name] = tuple(variable.shown(each[variable]) for each in examined.values)
    return rows or None


def _type_obstacle(comparisons: dict[str, Expr], clash: Clash) -> str:
    from normalizer.models.expressions import VARIABLE, subexpressions

    leaves = subexpressions(comparisons[name] for name, _ in clash)
    variables = [leaf.value for leaf in leaves if leaf.op == VARIABLE]
    names = ", ".join(sorted(one.name for one in variables if one.undeclared or one.maybe_boolean))
    kinds = (
        "numbers, but not for truth values"
        if any(one.maybe_boolean for one in variables)
        else "reals, but not for integers"
    )
    return f"the answer depends on the type of {names}: {_text(clash)} can hold for {kinds}"
