"""What a check returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from normalizer.formula import Formula
from verify.kernel.form import Violation
from verify.lasso import Lasso

Verdict = Literal["proved", "refuted", "error", "bounded", "unknown"]


class EngineContradiction(RuntimeError):
    """Two of Spot, Z3 and the evaluator disagree. One of them has a bug, so nothing is concluded."""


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
    rule: str | None = None
    counterexample: Lasso | None = None
    instance: tuple[Formula, Formula] | None = None
    """The sides of a refuted rule, made concrete, or of a wrong step: the counterexample tells them apart."""
    violations: tuple[Violation, ...] = ()
    formula_class: str | None = None
    steps: Mapping[str, Any] | None = None
    provers: tuple[str, ...] = ()
    """The complete engines that proved a rule."""
    certificate: str | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return self.verdict == "proved"
