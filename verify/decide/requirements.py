"""Find what is wrong with a set of requirements: conflicts, redundancy and vacuity.

These are the sanity checks of Barnat, Bauch and Brim ("Checking sanity of software requirements", 2012), and
antecedent failure (Beatty and Bryant, 1994). Conflicts are found first and set aside, since they imply
everything. Each other line is then compared with the consistent rest.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from normalizer.formula import (
    AND,
    ATOM,
    FUTURE_OPS,
    IMPLIES,
    JUNCTIONS,
    PAST_OPS,
    Formula,
    atom,
    make,
    negation,
    operands,
    subformulas,
    substitute,
)
from normalizer.printers.spot import abbreviate
from verify.decide.cores import FIRST_BOUND, Cores, Subset
from verify.decide.portfolio import Deadline
from verify.decide.satisfiability import check_assumptions
from verify.decide.theory_refinement import Finding, Question
from verify.lasso import Lasso, shortened
from verify.result import Flaw, FlawKind, Result

_MOST_TRIGGERS = 1000
_FEW_LINES = 8
_REPAIRS = 4
_LONGEST_PINNED = 64
_NOT_MINIMAL = "the lines named may not be a minimal set: it is undecided whether fewer would do"

_Context = tuple[str, Formula | None, "_Context"] | None
"""Operators from the inside out, each with its other operand if it has one."""


def check_requirements(
    question: Question, seconds: float | None, progress: Callable[[], None] = lambda: None
) -> list[Result]:
    """One result for each of the question's formulas. `seconds` are for each, and for each conflict."""
    formulas = question.formulas
    consistency = check_assumptions(question, Deadline(seconds))
    if consistency.verdict == "error":
        return [replace(consistency, input=formula) for formula in formulas]
    review = _Review(Cores(question), seconds, progress)
    given = [part for assumption in question.assumptions for part in operands(AND, assumption)]
    for group in _independent_groups(review.cores, [*formulas, *given]):
        if lines := [line for line in group if line < len(formulas)]:
            review.check(lines, [given[line - len(formulas)] for line in group[len(lines) :]])
    return [review.result(line, consistency) for line in range(len(formulas))]


def _independent_groups(cores: Cores, formulas: Sequence[Formula]) -> Iterator[list[int]]:
    users = _users(cores, formulas, range(len(formulas)))
    seen: set[int] = set()
    for first in range(len(formulas)):
        group = [] if first in seen else [first]
        seen.add(first)
        for line in group:
            for name in cores.signals(formulas[line]):
                group += (new := [other for other in users.pop(name, ()) if other not in seen])
                seen.update(new)
        yield sorted(group)


def _users(cores: Cores, formulas: Sequence[Formula], lines: Iterable[int]) -> dict[str, list[int]]:
    users = defaultdict(list)
    for line in lines:
        for name in cores.signals(formulas[line]):
            users[name].append(line)
    return users


def _renamed(formulas: list[Formula]) -> tuple[Formula, ...]:
    atoms = [node for node in subformulas(*formulas) if node.op == ATOM]
    names = {old: atom(f"v{number}") for number, old in enumerate(atoms)}
    return tuple(
        substitute(formula, {node: names[node] for node in subformulas(formula) if node in names})
        for formula in formulas
    )


def triggers(formula: Formula) -> Iterator[tuple[Formula, Formula, Formula | None]]:
    """The left side of each `->` that the formula asserts, outer ones first.

    Each comes with a formula that holds if the trigger ever holds where it counts, and with that of the
    trigger whose right side it stands in, if any.
    """
    stack: list[tuple[Formula, _Context, Formula | None]] = [(formula, None, None)]
    has_implication = set[Formula]()
    for node in subformulas(formula):
        if node.op == IMPLIES or not has_implication.isdisjoint(node.args):
            has_implication.add(node)
    while stack:
        node, context, outer = stack.pop()
        if node not in has_implication:
            continue
        if node.op == IMPLIES:
            reached, rest = node.args[0], context
            while rest:
                op, guard, rest = rest
                reached = make(op, (guard, reached) if guard else (reached,))
            yield node.args[0], reached, outer
            stack.append((node.args[1], (AND, node.args[0], context), reached))
        elif node.op in JUNCTIONS:
            stack += [(arg, context, outer) for arg in reversed(node.args)]
        elif node.op in FUTURE_OPS or node.op in PAST_OPS:
            op = {"X": "X", "Y": "Y", "Z": "Y"}.get(node.op, "O" if node.op in PAST_OPS else "F")
            inner = context if context and context[0] == op and op in "FO" else (op, None, context)
            stack += [(arg, inner, outer) for arg in reversed(node.args)]


class _Review:
    def __init__(self, cores: Cores, seconds: float | None, progress: Callable[[], None]) -> None:
        self.cores = cores
        self._formulas = cores.question.formulas
        self._deadline = partial(Deadline, seconds)
        self._progress = progress
        self._flaws: defaultdict[int, list[Flaw]] = defaultdict(list)
        self._undecided: dict[int, str] = {}
        self._not_minimal: set[int] = set()
        self._flawless: set[tuple[Formula, ...]] = set()

    def result(self, line: int, consistency: Result) -> Result:
        flaws, undecided = tuple(self._flaws.get(line, ())), self._undecided.get(line, "")
        result = Result(verdict="proved", input=self._formulas[line], notes=self.cores.question.notes)
        if not flaws:
            undecided = undecided or consistency.message
            return replace(result, verdict="unknown", message=undecided) if undecided else result
        warnings = [consistency.message, _NOT_MINIMAL * (line in self._not_minimal)]
        warnings.append(undecided and f"there may be further findings: {undecided}")
        message = ", ".join(dict.fromkeys(flaw.kind for flaw in flaws))
        return replace(
            result, verdict="refuted", message=message, findings=flaws, warnings=tuple(filter(None, warnings))
        )

    def check(self, lines: list[int], given: list[Formula]) -> None:
        """Long files repeat a few patterns, and other names for the atoms change no verdict."""
        formulas = [self._formulas[line] for line in lines]
        pattern = _renamed(formulas) if not given and self.cores.question.is_propositional else None
        if pattern not in self._flawless:
            self._check(lines, given)
            if pattern and not any(line in self._flaws or line in self._undecided for line in lines):
                self._flawless.add(pattern)
        else:
            for _ in lines:
                self._progress()

    def _check(self, lines: list[int], given: list[Formula]) -> None:
        lines, finding = self._without_conflicts(lines, given)
        rest = _Consistent(self.cores, lines, given, finding.word) if finding.word else None
        implied: dict[int, Subset] = {}
        for line in lines:
            if rest is None:
                self._undecided[line] = f"it is undecided whether the lines conflict: {finding.failure}"
                self._check_alone(line, given)
            elif (found := self._compare(line, rest)) is not None:
                implied[line] = found
            self._progress()
        if rest is not None:
            self._drop_redundant(implied, rest)

    def _add(self, line: int, kind: FlawKind, found: Subset, trigger: Formula | None = None) -> None:
        self._flaws[line].append(Flaw(kind, found.core, trigger))
        if found.core and not found.is_minimal:
            self._not_minimal.add(line)

    def _without_conflicts(self, lines: list[int], given: list[Formula]) -> tuple[list[int], Finding]:
        """The other lines, and the search for a word that satisfies them."""
        while True:
            found = self.cores.minimal_core([self._formulas[line] for line in lines], given, self._deadline())
            conflict = tuple(lines[position] for position in found.core)
            if not conflict:
                failure = found.finding.failure or "the assumptions cannot hold"
                return lines, found.finding._replace(failure=failure)
            for line in conflict:
                if len(conflict) == 1:
                    self._add(line, "unsatisfiable", found._replace(core=()))
                else:
                    self._add(line, "conflict", found._replace(core=conflict))
                self._progress()
            lines = sorted(set(lines).difference(conflict))

    def _check_alone(self, line: int, given: list[Formula]) -> None:
        formula, deadline = self._formulas[line], self._deadline()
        if (found := self.cores.solve([], [*given, formula], Deadline(deadline.left(0.5)))).finding.proof:
            self._add(line, "unsatisfiable", found)
        elif (found := self.cores.solve([], [*given, negation(formula)], deadline)).finding.proof:
            self._add(line, "valid", found)

    def _compare(self, line: int, rest: "_Consistent") -> Subset | None:
        """Look for validity and vacuity. Returns the other lines that imply this one, if some do."""
        formula, deadline = self._formulas[line], self._deadline()
        implied = rest.against(line, negation(formula), Deadline(deadline.left(0.5)))
        if implied.finding.proof and not implied.core:
            self._add(line, "valid", implied)
            return None
        if implied.finding.failure:
            self._undecided[line] = f"it is undecided whether it is redundant: {implied.finding.failure}"
        if not implied.finding.word and not implied.is_minimal:
            self._check_alone(line, rest.given)
        # A word that breaks the line mostly shows that its triggers can hold.
        word, dead = implied.finding.word, set[Formula | None]()
        for number, (trigger, reached, outer) in enumerate(
            () if self._flaws.get(line) else triggers(formula)
        ):
            if number == _MOST_TRIGGERS:
                self._undecided[line] = f"only its first {_MOST_TRIGGERS:,} triggers were checked"
                break
            if outer in dead or reached in dead:
                dead.add(reached)
            elif not (word and word.satisfies(reached)):
                found = rest.against(line, reached, deadline)
                if found.finding.proof:
                    dead.add(reached)
                    self._add(line, "vacuous", found, trigger)
                elif found.finding.failure:
                    what = f"whether {abbreviate(trigger, 60)} can hold"
                    self._undecided[line] = f"it is undecided {what}: {found.finding.failure}"
        is_valid = any(flaw.kind == "valid" for flaw in self._flaws.get(line, ()))
        return implied if implied.finding.proof and not is_valid else None

    def _drop_redundant(self, implied: dict[int, Subset], rest: "_Consistent") -> None:
        """Lines that imply each other cannot all go, so each must follow from those that are still there."""

        def still_implied(line: int) -> Subset:
            if rest.dropped.isdisjoint(implied[line].core):
                return implied[line]
            return rest.against(line, negation(self._formulas[line]), self._deadline())

        # A vacuous line goes before its cause, a summary before its parts, and a copy before the original.
        order = sorted(
            implied, key=lambda line: (line in self._flaws, len(implied[line].core), line), reverse=True
        )
        for line in order:
            if (found := still_implied(line)).finding.proof:
                implied[line] = found
                rest.dropped.add(line)
            elif found.finding.failure:
                self._undecided[line] = f"it is undecided whether it is redundant: {found.finding.failure}"
        for line in sorted(rest.dropped):
            if not self._is_implied_by_vacuity(line, rest.given):
                found = still_implied(line)
                self._add(line, "redundant", found if found.finding.proof else implied[line])

    def _is_implied_by_vacuity(self, line: int, given: list[Formula]) -> bool:
        """A line whose only trigger never holds is redundant as a matter of course."""
        if line not in self._flaws:
            return False
        never = [
            negation(reached)
            for trigger, reached, _ in islice(triggers(self._formulas[line]), _MOST_TRIGGERS)
            if any(flaw.subformula is trigger for flaw in self._flaws[line])
        ]
        return bool(
            self.cores.solve([], [*never, negation(self._formulas[line])], self._deadline()).finding.proof
        )


class _Consistent:
    """Lines that one word satisfies. Most questions about one of them are answered by changing that word in
    a few atoms, so that the work for a line does not grow with the number of lines."""

    def __init__(self, cores: Cores, lines: list[int], given: list[Formula], word: Lasso) -> None:
        self.given = given
        self.dropped: set[int] = set()
        self._cores, self._lines, self._formulas = cores, lines, cores.question.formulas
        self._users = _users(cores, self._formulas, lines)
        self._given_users = _users(cores, given, range(len(given)))
        # Room for more to happen, both before the loop and on it.
        word, half = shortened(word), FIRST_BOUND // 2
        stem, period = max(half, len(word.prefix)), len(word.cycle) * -(-half // len(word.cycle))
        letters = word.prefix + word.cycle * (stem + period)
        self._word = Lasso(word.atoms, letters[:stem], letters[stem : stem + period])

    def against(self, line: int, goal: Formula, deadline: Deadline) -> Subset:
        """A word for the goal and the other lines, or a minimal set of those that rules the goal out.

        The word may give the values of only some atoms, but those of the goal are among them.
        """
        near = self._near(line, goal, deadline)
        if isinstance(near, Lasso):
            return Subset(Finding(near))
        if near is not None and (found := self._core(near, goal, Deadline(deadline.left(0.5)))).finding.proof:
            return found
        return self._core(
            [one for one in self._lines if one != line and one not in self.dropped], goal, deadline
        )

    def _core(self, lines: list[int], goal: Formula, deadline: Deadline) -> Subset:
        found = self._cores.minimal_core(
            [self._formulas[one] for one in lines], [goal, *self.given], deadline
        )
        return found._replace(core=tuple(lines[position] for position in found.core))

    def _near(self, line: int, goal: Formula, deadline: Deadline) -> Lasso | list[int] | None:
        """Free the line's rarer signals, and then those that stand in the way. The lines without a free
        one still hold. Gives a word, or else the lines nearby if they seem to rule one out."""
        cores, word = self._cores, self._word
        if len(self._lines) < _FEW_LINES or word.positions > _LONGEST_PINNED:
            return None
        free = {name for name in cores.signals(self._formulas[line]) if len(self._users[name]) <= _FEW_LINES}
        for _ in range(_REPAIRS):
            lines = sorted(
                {one for name in free for one in self._users.get(name, ())} - {line} - self.dropped
            )
            if 2 * len(lines) > len(self._lines):
                break
            given = sorted({one for name in free for one in self._given_users.get(name, ())})
            formulas = [goal, *(self.given[one] for one in given), *(self._formulas[one] for one in lines)]
            pinned = sorted(name for name in cores.atoms(*formulas) if cores.signal_of[name] not in free)
            found = cores.pinned(formulas, word._replace(atoms=tuple(pinned)), Deadline(deadline.left(0.2)))
            if found is None or isinstance(found, Lasso):
                return found
            if not found.pinned:
                return lines
            free.update(cores.signal_of[name] for name in found.pinned)
        return None
