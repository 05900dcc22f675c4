"""Build, check and draw automata in workers, so that running out of time or memory costs one formula."""

import subprocess
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import Any, TypeVar

from normalizer.errors import LimitError, LtlError
from normalizer.formula import ATOM, JUNCTIONS, Formula, subformulas
from normalizer.limits import Limits
from normalizer.processes.pool import Cause, WorkerFailure, Workers
from normalizer.readers.formulas import Setting
from verify.automata.task import AutomatonFile, Built, Comparison, Picture, Task
from verify.engines import spot_backend
from verify.engines.spot_backend import TooManySets, how_to_get_spot, isolated
from verify.kernel.form import nnf
from verify.result import EngineContradiction, Result

R = TypeVar("R")

# A job keeps its own time. Its worker is killed only if it fails to, after this much more.
_GRACE = 5.0


class Automata:
    """Its workers must serve nothing else, since what Spot has seen changes what it returns."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers

    def require_spot(self) -> None:
        try:
            failure = self._workers.call(spot_failure, seconds=60)
        except WorkerFailure as error:
            failure = f"does not load ({error})"
        if failure:
            raise LtlError(f"automata need Spot, which {failure}. {how_to_get_spot(failure)}")

    def _call(self, job: Callable[..., R], *args: Any, seconds: float) -> R:
        try:
            return self._workers.call(job, *args, seconds, seconds=seconds + _GRACE)
        except WorkerFailure as error:
            raise (MemoryError if error.cause is Cause.MEMORY else TimeoutError)(str(error)) from None

    def build(self, task: Task, seconds: float) -> Built:
        """Raises `LimitError`, `TimeoutError` or `MemoryError`."""
        return self._call(build, task, seconds=seconds)

    def dot(self, hoa: str, seconds: float) -> Picture:
        return self._call(as_dot, hoa, seconds=seconds)

    def svg(self, hoa: str, seconds: float) -> Picture:
        dot = self.dot(hoa, seconds)
        try:
            done = subprocess.run(
                ["dot", "-Tsvg"], input=dot.text, capture_output=True, encoding="utf-8", timeout=seconds
            )
        except subprocess.TimeoutExpired:
            raise TimeoutError("Graphviz ran out of time") from None
        if done.returncode:
            raise LtlError(f"Graphviz could not draw the automaton: {done.stderr.strip()[:200]}")
        return dot._replace(text=done.stdout)

    def check(
        self,
        hoa: str,
        name: str,
        formula: Formula,
        setting: Setting,
        seconds: float,
        warnings: list[str],
        ldba: bool = False,
    ) -> Result:
        """Whether the automaton accepts just the words that satisfy the formula, and is an `ldba`."""
        end, limits = monotonic() + seconds, setting.limits
        atoms = frozenset(node.name for node in subformulas(formula) if node.op == ATOM)
        file = AutomatonFile(hoa, name, atoms, setting)
        ways = [None, *["input"] * (nnf(formula).op in JUNCTIONS), "primal", "dual"]
        reason = ""
        for done, way in enumerate(ways):
            share = (end - monotonic()) / (len(ways) - done)
            try:
                subject = _certified(formula, way, limits, share) if way in ("primal", "dual") else formula
                share = min(share, end - monotonic())
                comparison = self._call(compare, file, subject, bool(way), seconds=share)
            except TooManySets:
                reason = reason or "Spot ran out of acceptance sets"
            except (TimeoutError, MemoryError, LimitError) as failure:
                reason = reason or str(failure)
            else:
                if foreign := ", ".join([name for name in comparison.foreign if name not in atoms][:10]):
                    warnings.append(f"the formula lacks these atoms of the automaton: {foreign}")
                if ldba and comparison.word is None and not comparison.is_ldba:
                    message = "this is no limit-deterministic Büchi automaton"
                    return Result(verdict="refuted", message=message, input=formula)
                return _verdict(comparison, formula, way)
        return Result(verdict="unknown", message=f"gave up: {reason}", input=formula)


def _certified(formula: Formula, form: str, limits: Limits, seconds: float) -> Formula:
    from verify import certified_rewrite

    chain = certified_rewrite.derive_checked(
        certified_rewrite.Task(formula, None, form, "small", limits, initial=True), max(seconds, 1e-3)
    ).chain
    if chain.verdict == "refuted":
        raise EngineContradiction(f"the checker rejects the certificate: {chain.message}")
    if not chain or chain.output is None:
        raise LimitError(chain.message)
    return chain.output


def _verdict(comparison: Comparison, formula: Formula, way: str | None) -> Result:
    if (word := comparison.word) is None:
        how = {None: "by Spot", "input": "by Spot, piece by piece"}
        message = how.get(way, f"by the certificate of the {way} form, and by Spot on its pieces")
        return Result(verdict="proved", message=message, input=formula)
    if word.satisfies(formula) == comparison.accepted:
        raise EngineContradiction(f"Spot gives the word {word}, on which the evaluator sees no difference")
    message = (
        "the automaton accepts a word that breaks the formula"
        if comparison.accepted
        else "the automaton rejects a word that satisfies the formula"
    )
    return Result(verdict="refuted", message=message, input=formula, counterexample=word)


def spot_failure() -> str:
    """Why Spot cannot be used, or nothing. Only a fork calls it, so that the worker has seen no formula."""

    with suppress(Exception):
        import spot  # noqa: F401
    (failure,) = isolated(lambda: [spot_backend.spot_failure()], 60)
    return failure


def build(task: Task, seconds: float) -> Built:
    from verify.automata.routes import least_automaton

    return least_automaton(task, seconds)


def compare(file: AutomatonFile, formula: Formula, by_pieces: bool, seconds: float) -> Comparison:
    from verify.automata import equivalence

    return equivalence.compare(file, formula, by_pieces, seconds)


def as_dot(hoa: str, seconds: float) -> Picture:
    from verify.automata import dot

    (picture,) = isolated(lambda: [dot.as_dot(hoa)], seconds)
    return picture
