"""Decide many subsets of some formulas, and find minimal unsatisfiable ones.

This is proof-based abstraction (McMillan and Amla, "Automatic abstraction without counterexamples", 2003).
An incremental bounded search either finds a word, or names the few formulas that its refutation needed. A
complete engine then proves that those have no word at all, or gives one whose length is the next bound.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from normalizer.formula import AND, ATOM, FALSE, TRUE, Formula, join, operands, subformulas
from verify.decide.portfolio import Deadline
from verify.decide.theory_refinement import Finding, Question, tidied
from verify.engines import TITLES
from verify.engines.claim import Claim
from verify.engines.incremental_bmc import Core, IncrementalBmc
from verify.lasso import Lasso
from verify.result import EngineContradiction

FIRST_BOUND = 6
_BOUNDS = (FIRST_BOUND, 12, 24, 48, 96)
_MOST_SHRUNK = 100
_SHARE_OF_ONE_CHECK = 0.3
_SMALLEST_SOLVER = 32
_MANY_FORMULAS = 400
_LAZY_ROUNDS = 12
_SPARE_ROOM = 4


class Subset(NamedTuple):
    finding: Finding
    core: tuple[int, ...] = ()
    """With a proof, the positions of the formulas that it needs."""
    is_minimal: bool = False


class Cores:
    """`formulas` may each be left out of a core, and what is `given` always holds.

    With `shows_words`, the word that `minimal_core` finds is for a person: short, and with its warnings.
    """

    def __init__(self, question: Question, shows_words: bool = False) -> None:
        self.question = question
        self._shows_words = shows_words
        self._solvers: dict[tuple[int, int], IncrementalBmc] = {}
        # Bounds that keep turning out too short for searches of some size are skipped.
        self._credit: Counter[tuple[int, int]] = Counter()
        self._atoms: dict[Formula, frozenset[str]] = {}

    def atoms(self, *formulas: Formula) -> set[str]:
        known = self._atoms
        for formula in formulas:
            if formula not in known:
                known[formula] = frozenset([node.name for node in subformulas(formula) if node.op == ATOM])
        return set().union(*map(known.__getitem__, formulas))

    @cached_property
    def signal_of(self) -> dict[str, str]:
        return self.question.signals()

    def signals(self, formula: Formula) -> set[str]:
        """Formulas that share none, even through others, have no bearing on each other."""
        return {self.signal_of[name] for name in self.atoms(formula)}

    def pinned(self, formulas: list[Formula], pins: Lasso, deadline: Deadline) -> Lasso | Core | None:
        """A possible word with the pinned values, or else what a bounded refutation needed, if anything."""
        if self.question.is_propositional:
            return self.bounded(formulas, pins.positions, deadline, pins)
        found: Lasso | Core | None = None

        def search(claim: Claim) -> Finding:
            nonlocal found
            found = self.bounded([*operands(AND, claim.given), *formulas], pins.positions, deadline, pins)
            return Finding(found) if isinstance(found, Lasso) else Finding(failure="no word was found")

        word = self.question.find(Claim(join(AND, formulas), FALSE), search, deadline).word
        return word or (found if isinstance(found, Core) else None)

    def solve(
        self, formulas: Sequence[Formula], given: Sequence[Formula], deadline: Deadline, shown: bool = False
    ) -> Subset:
        needed: set[Formula] = set()

        def search(claim: Claim) -> Finding:
            needed.clear()
            finding = self._search([*operands(AND, claim.given), *formulas], needed, deadline)
            return finding._replace(word=tidied(finding.word, claim)) if shown and finding.word else finding

        if self.question.is_propositional and not shown:
            finding = self._search([*given, *formulas], needed, deadline)
        else:
            finding = self.question.find(
                Claim(join(AND, formulas), FALSE, join(AND, given)), search, deadline
            )
        if not finding.proof:
            return Subset(finding)
        first = {formula: position for position, formula in reversed(list(enumerate(formulas)))}
        return Subset(finding, tuple(sorted(first[formula] for formula in needed if formula in first)))

    def minimized(
        self, formulas: Sequence[Formula], given: Sequence[Formula], proved: Subset, deadline: Deadline
    ) -> Subset:
        """Try the core without each of its formulas. Each further proof gives a smaller core."""
        finding, untried, needed, is_minimal = proved.finding, list(proved.core), list[int](), True
        while untried and deadline.left():
            dropped = untried.pop()
            rest = untried + needed
            part = Deadline(deadline.left(_SHARE_OF_ONE_CHECK))
            smaller = self.solve([formulas[position] for position in rest], given, part)
            if smaller.finding.proof:
                finding, core = smaller.finding, {rest[position] for position in smaller.core}
                untried, needed = ([one for one in kept if one in core] for kept in (untried, needed))
            else:
                needed.insert(0, dropped)
                is_minimal = is_minimal and bool(smaller.finding.word)
        return Subset(finding, tuple(untried + needed), is_minimal and not untried)

    def minimal_core(
        self, formulas: Sequence[Formula], given: Sequence[Formula], deadline: Deadline
    ) -> Subset:
        found = self.solve(formulas, given, deadline, self._shows_words)
        return self.minimized(formulas, given, found, deadline) if found.finding.proof else found

    def bounded(
        self, formulas: Sequence[Formula], bound: int, deadline: Deadline, pins: Lasso | None = None
    ) -> Lasso | Core | None:
        """None if the search is too large or too hard. Each word has been replayed."""
        room = _room(formulas)
        key = bound, room
        if key not in self._solvers or self._solvers[key].nodes > _SPARE_ROOM * room:
            self._solvers[key] = IncrementalBmc(bound)
        try:
            found = self._solvers[key].solve(formulas, self.atoms(*formulas), deadline.left(), pins)
        except TimeoutError:
            return None
        except MemoryError:
            del self._solvers[key]
            return None
        if isinstance(found, Lasso) and not (found.satisfies(join(AND, formulas)) and _agrees(found, pins)):
            raise EngineContradiction(f"the bounded search gives {found}, which the evaluator rejects")
        return found

    def _search(self, formulas: list[Formula], core: set[Formula], deadline: Deadline) -> Finding:
        """With independent atoms. After a proof, `core` has the formulas that it is about.

        Most requirements hold where nothing happens. So of many, only those that a word breaks are encoded.
        """
        formulas = [one for one in dict.fromkeys(formulas) if one is not TRUE]
        if len(formulas) > _MANY_FORMULAS:
            atoms, suspects, broken = tuple(sorted(self.atoms(*formulas))), formulas, list[Formula]()
            word: Lasso | None = Lasso(atoms, (), (frozenset(),))
            for _ in range(_LAZY_ROUNDS):
                if not word or not deadline.left():
                    break
                more = [formula for formula in suspects if not word.satisfies(formula)]
                if not more and word.satisfies(join(AND, formulas)):
                    return Finding(word._replace(atoms=atoms))
                broken += more
                core.clear()
                if (finding := self._search_all(broken, core, Deadline(deadline.left(0.5)))).proof:
                    return finding
                if word := finding.word:
                    true = frozenset().union(*word.prefix, *word.cycle)
                    suspects = [formula for formula in formulas if not true.isdisjoint(self._atoms[formula])]
        return self._search_all(formulas, core, deadline)

    def _search_all(self, formulas: list[Formula], core: set[Formula], deadline: Deadline) -> Finding:
        room, too_short, positions = _room(formulas), list[int](), 0
        for bound in _BOUNDS:
            if bound < positions or (self._credit[bound, room] < -1 and bound != _BOUNDS[-1]):
                continue
            part = Deadline(deadline.left(_SHARE_OF_ONE_CHECK))
            found = self.bounded(formulas, bound, part)
            if isinstance(found, Core):
                core.clear()
                core.update(self._shrunk(found.formulas, bound, part))
                finding = self._settle(core, formulas, deadline)
                if finding.proof or (finding.failure and len(core) == len(formulas)):
                    return finding
                if not (word := finding.word):
                    break
                positions = word.positions
                if word.satisfies(join(AND, formulas)):
                    found = word._replace(atoms=tuple(sorted(self.atoms(*formulas))))
            if isinstance(found, Lasso):
                self._credit[bound, room] += 1
                self._credit.subtract((short, room) for short in too_short)
                return Finding(found)
            if not part.left():
                break
            too_short.append(bound)
        # The words are too long for the bounded search. The core grows by its neighbours instead.
        while True:
            core.update(self._nearest(core, formulas) if core else formulas)
            finding = self._settle(core, formulas, deadline)
            if finding.proof or len(core) == len(formulas):
                return finding

    def _shrunk(self, core: list[Formula], bound: int, deadline: Deadline) -> list[Formula]:
        """A complete engine may need far longer for each formula more, so the bounded search goes first."""
        for dropped in core if 2 < len(core) <= _MOST_SHRUNK else ():
            if dropped in core:
                found = self.bounded([one for one in core if one is not dropped], bound, deadline)
                core = found.formulas if isinstance(found, Core) else core
        return core

    def _settle(self, core: set[Formula], formulas: list[Formula], deadline: Deadline) -> Finding:
        seconds = deadline.left(1 if len(core) == len(formulas) else _SHARE_OF_ONE_CHECK)
        answer = self.question.portfolio.settle(Claim(join(AND, core), FALSE), seconds)
        return Finding(
            answer.word, f"by {TITLES[answer.engine]}" if answer.found_none else "", answer.failure
        )

    def _nearest(self, core: set[Formula], formulas: list[Formula]) -> list[Formula]:
        """Up to four times as many formulas, the nearest by shared atoms, or all if none is linked."""
        users = defaultdict(list)
        for formula in formulas:
            for name in self._atoms.get(formula) or self.atoms(formula):
                users[name].append(formula)
        found = [formula for formula in formulas if formula in core]
        seen = set(found)
        for formula in found:
            for name in sorted(self._atoms[formula]):
                found += (new := [other for other in users.pop(name, ()) if other not in seen])
                seen.update(new)
        return found[: 4 * len(core)] if len(found) > len(core) else formulas


def _room(formulas: Sequence[Formula]) -> int:
    """A class of sizes. A solver assigns all that it has encoded, so each class has its own."""
    nodes = sum(formula.size for formula in formulas)
    return _SMALLEST_SOLVER << 2 * ((nodes // _SMALLEST_SOLVER).bit_length() // 2)


def _agrees(word: Lasso, pins: Lasso | None) -> bool:
    if pins is None:
        return True
    names, letters = set(pins.atoms), zip(word.prefix + word.cycle, pins.prefix + pins.cycle, strict=True)
    return len(word.prefix) == len(pins.prefix) and all(
        names & one == names & other for one, other in letters
    )
