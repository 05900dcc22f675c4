"""Decide whether a rewriter's outputs are right: refute them on sample words, or prove them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from normalizer.errors import LtlError, ParseError
from normalizer.formula import Formula
from normalizer.printers.spot import abbreviate
from normalizer.processes.parallel_map import in_order
from normalizer.processes.pool import WorkerFailure
from normalizer.readers.formulas import Setting, parse, read_text
from verify.checks import check_form
from verify.decide.abstraction import differing_parts, skeletons
from verify.decide.equivalence import compare
from verify.decide.portfolio import Deadline, Portfolio
from verify.defaults import BOUND, COMPARE_SECONDS
from verify.derivations.verifier import with_form
from verify.engines.claim import Claim
from verify.engines.random_lassos import find_difference
from verify.kernel.form import nnf
from verify.lasso import Lasso, trimmed
from verify.result import EngineContradiction, Result
from verify.rewriters.subjects import NoAnswer, Subject
from verify.rewriters.terms import Term, formula_of, text_of

ANY_FORM = "any"
_LEMMAS_A_CALL = 100
_SECONDS_A_CALL = 20


class Case(NamedTuple):
    term: Term
    text: str
    """What the rewriter is given."""


class Trial(NamedTuple):
    """One input, and what became of it."""

    case: Case
    result: Result | None = None
    """None if the output is proved."""
    no_answer: NoAnswer | None = None
    changed: bool = False
    lemmas: tuple[Claim, ...] = ()
    """What had to be proved for this input, and for none before it."""

    @property
    def failed(self) -> bool:
        return self.result is not None and self.result.verdict == "refuted"


class Judge:
    """An output mostly differs from its input in a small part, by a rule that was met before. So that part is
    made abstract and proved as a lemma, once."""

    def __init__(self, portfolio: Portfolio, subject: Subject, form: str, syntax: str, jobs: int) -> None:
        self._portfolio, self._subject, self._form, self._jobs = portfolio, subject, form, jobs
        self._setting = Setting(syntax)
        self._lemmas: dict[Claim, bool] = {}
        self._lemma_of: dict[tuple[Formula, Formula], Claim] = {}

    def case(self, term: Term) -> Case | None:
        """None if the syntax cannot say it."""
        if self._setting.syntax == "spot":
            return Case(term, text_of(term))
        with suppress(LtlError):
            return Case(term, formula_of(term).to(self._setting.syntax))
        return None

    def trials(self, cases: Sequence[Case]) -> list[Trial]:
        """In order, up to the first that fails."""
        trials: list[Trial] = []
        unproved: list[tuple[int, Formula, list[Claim]]] = []
        fresh: list[Claim] = []
        for case, answer in zip(cases, self._subject.answers([case.text for case in cases]), strict=True):
            trial, output = self._glance(case, answer)
            if output and trial.changed:
                trial, needed = self._reduced(trial, output)
                unproved.append((len(trials), output, needed))
                fresh += trial.lemmas
            trials.append(trial)
            if trial.failed:
                break
        self._prove(fresh)
        for index, output, needed in unproved:
            trial = trials[index]
            if not all(self._lemmas[lemma] for lemma in needed):
                given = formula_of(trial.case.term)
                result = compare(self._portfolio, given, output, BOUND, Deadline(COMPARE_SECONDS))
                if word := result.counterexample:
                    return [*trials[:index], trial._replace(result=_wrong(given, output, word))]
                trials[index] = trial._replace(result=None if result else result)
        return trials

    def _glance(self, case: Case, answer: object) -> tuple[Trial, Formula | None]:
        """All that needs no solver and no sample: there is an output, and it is in the form."""
        given = formula_of(case.term)
        # Most outputs are the input again, and printing is faster than reading.
        same = (
            isinstance(answer, str) and self._setting.syntax == "spot" and answer in (case.text, str(given))
        )
        if not isinstance(output := given if same else self._read(answer), Formula):
            return Trial(case, Result(verdict="refuted", input=given, message=output.reason), output), None
        if self._form != ANY_FORM and not check_form(output, self._form):
            unchecked = Result(verdict="unknown", input=given, output=output)
            result = with_form(unchecked, self._form)
            return Trial(case, replace(result, message=result.message.removesuffix("; "))), output
        return Trial(case, changed=output is not given), output

    def _read(self, answer: object) -> Formula | NoAnswer:
        if isinstance(answer, NoAnswer):
            return answer
        try:
            return read_text(answer, self._setting).formula if isinstance(answer, str) else parse(answer)  # type: ignore[arg-type]
        except (LtlError, TypeError) as error:
            reason = f"column {error.column}: {error.reason}" if isinstance(error, ParseError) else error
            return NoAnswer(f"its output {repr(answer)[:200]} cannot be read: {reason}")

    def _reduced(self, trial: Trial, output: Formula) -> tuple[Trial, list[Claim]]:
        """The lemmas that prove the output, unless a sample word refutes it."""
        given = formula_of(trial.case.term)
        needed = [self._lemma(part) for part in differing_parts(nnf(given), nnf(output))]
        if not all(map(self._lemmas.get, needed)) and (word := _sampled(given, output)):
            return trial._replace(result=_wrong(given, output, word)), []
        fresh = tuple(lemma for lemma in dict.fromkeys(needed) if lemma not in self._lemmas)
        self._lemmas.update(dict.fromkeys(fresh, False))
        return trial._replace(lemmas=fresh), needed

    def _lemma(self, part: tuple[Formula, Formula]) -> Claim:
        """The most abstract claim about the part that the sample does not refute."""
        if part not in self._lemma_of:
            for claim in skeletons(*part):
                if claim in self._lemmas or not _sampled(claim.lhs, claim.rhs):
                    break
            self._lemma_of[part] = claim
        return self._lemma_of[part]

    def _prove(self, lemmas: list[Claim]) -> None:
        def prove(batch: list[Claim]) -> dict[Claim, bool]:
            try:
                proved = self._portfolio.workers.call(_prove_small, batch, seconds=_SECONDS_A_CALL)
            except WorkerFailure:
                return {}
            return dict(zip(batch, proved, strict=True))

        step = min(_LEMMAS_A_CALL, max(10, -(-len(lemmas) // self._jobs)))
        batches = [lemmas[start : start + step] for start in range(0, len(lemmas), step)]
        for proved in in_order(prove, batches, self._jobs) if batches else ():
            self._lemmas.update(proved)


def _prove_small(claims: list[Claim]) -> list[bool]:
    """In a worker. False says only that a moment's search found no proof."""
    from verify.engines.symbolic.scheduler import has_no_model

    return [all(map(has_no_model, claim.negations())) for claim in claims]


def _sampled(lhs: Formula, rhs: Formula) -> Lasso | None:
    with suppress(MemoryError):
        return find_difference(lhs, rhs)
    return None


def _wrong(given: Formula, output: Formula, word: Lasso) -> Result:
    def differs(word: Lasso) -> bool:
        return word.satisfies(given) != word.satisfies(output)

    if not differs(word):
        raise EngineContradiction(f"{word} does not tell {abbreviate(given)} from {abbreviate(output)}")
    word = trimmed(word, differs)
    holds, fails = ("input", "output") if word.satisfies(given) else ("output", "input")
    message = f"not equivalent: the {holds} holds on this word, and the {fails} does not"
    return Result(verdict="refuted", message=message, input=given, output=output, counterexample=word)
