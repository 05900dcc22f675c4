"""What a check returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from normalizer.formula import Formula
from verify.kernel.form import Violation
from verify.lasso import Lasso

if TYPE_CHECKING:
    from fractions import Fraction

Verdict = Literal["proved", "refuted", "error", "bounded", "unknown"]
Values = Mapping[str, tuple["int | Fraction | str", ...]]
"""For each variable, its value at each position of a word."""


FlawKind = Literal["unsatisfiable", "valid", "conflict", "redundant", "vacuous"]


class Flaw(NamedTuple):
    """What is wrong with a requirement."""

    kind: FlawKind
    because: tuple[int, ...] = ()
    """The indices of a minimal set of requirements: the whole conflict, or the others that are the cause."""
    subformula: Formula | None = None
    """The trigger that never holds."""


class EngineContradiction(RuntimeError):
    """Two engines disagree, or one and its checker. One of them has a bug, so nothing is concluded."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of one check. It is true only if the verdict is `proved`.

    The other fields are set where they apply. For two formulas or the two sides of a rule,
    `input` is the left one and `output` the right one.
    """

    verdict: Verdict
    message: str = ""
    input: Formula | None = None
    output: Formula | None = None
    form: str | None = None
    """The normal form that was checked."""
    initial: bool = False
    """The claim is about the first position alone."""
    rule: str | None = None
    counterexample: Lasso | None = None
    witness: Lasso | None = None
    """A word that satisfies the formula."""
    values: Values | None = None
    """Those of the compared variables, along the counterexample or the witness."""
    conflict: tuple[int, ...] = ()
    """The indices of formulas that cannot hold together."""
    warnings: tuple[str, ...] = ()
    instance: tuple[Formula, Formula] | None = None
    """The sides of a refuted rule, made concrete, or of a wrong step: the counterexample tells them apart."""
    violations: tuple[Violation, ...] = ()
    formula_class: str | None = None
    steps: Mapping[str, Any] | None = None
    provers: tuple[str, ...] = ()
    """The complete engines that proved a rule."""
    certificate: str | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    """For each model in the question that has behaviour, that the verdict does not use it."""
    claim: str | None = None
    """The question of a checked certificate: "satisfiable", "implies", "equivalent" or "rule"."""
    holds: bool | None = None
    """The answer to that question which the certificate states."""
    in_form: bool | None = None
    """Whether it states that the output is in the normal form `form`."""
    assume: tuple[Formula, ...] = ()
    """The certificate's assumptions, or the conditions of its rule."""
    hypotheses: tuple[Formula, ...] = ()
    """Facts of arithmetic and definitions of a model that the verdict takes as given."""
    contexts: Mapping[str, Formula] | None = None
    """What each context of a refuted rule stands for in its `instance`."""
    findings: tuple[Flaw, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def _repr_html_(self) -> str:
        # By name, because the reports are built on this module.
        return str(import_module("verify.reports.html_page").result_html(self))
