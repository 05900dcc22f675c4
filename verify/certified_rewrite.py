"""Run the rewriter, and believe only what the certificate checker says of its result."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import product
from time import monotonic
from typing import NamedTuple

from normalizer.api import derive_parsed, normalize
from normalizer.derivation import Derivation, as_html
from normalizer.errors import LtlError
from normalizer.formula import Formula
from normalizer.limits import Limits
from normalizer.options import FORMS
from normalizer.syntax.strict.parser import Parser
from verify.checks import check_line
from verify.result import Result


class Task(NamedTuple):
    """What to normalize, and how. `text` is the input as the certificate states it."""

    formula: Formula
    text: str | None
    form: str
    strategy: str
    limits: Limits
    initial: bool = False


class Derived(NamedTuple):
    chain: Result
    """The checker's verdict on the certificate."""
    rules: Counter[str]
    explanation: str = ""


def check_derivation(derivation: Derivation, limits: Limits) -> Result:
    line = derivation.certificate()
    result = replace(check_line(line, limits), certificate=line)
    return expecting(result, input=derivation.input, output=derivation.output, initial=derivation.initial)


def expecting(result: Result, **claim: object) -> Result:
    """A valid certificate for some other claim proves nothing."""
    for field, wanted in claim.items():
        if result and getattr(result, field) != wanted:
            what = "range of positions" if field == "initial" else field
            return replace(result, verdict="refuted", message=f"the certificate is for a different {what}")
    return result


def derive_checked(task: Task, seconds: float | None, explain: bool = False) -> Derived:
    derivation = derive_parsed(
        task.formula, task.text, task.form, task.strategy, task.limits, seconds, task.initial
    )
    rules = Counter(derivation.rules)
    explanation = as_html(derivation) if explain else ""
    chain = expecting(
        check_derivation(derivation, task.limits), input=task.formula, form=task.form, initial=task.initial
    )
    return Derived(chain, rules, explanation)


def printed_output(task: Task, seconds: float | None) -> Formula:
    """The normal form as it reads back from its text, for a strategy that has no derivation."""
    formula, _, form, strategy, limits, initial = task
    text = str(normalize(formula, form, strategy, initial=initial, limits=limits, timeout=seconds))
    return Parser(text, limits=Limits(max_input=len(text), max_depth=len(text))).whole_text()


def meet_by_rewriting(lhs: Formula, rhs: Formula, seconds: float, limits: Limits) -> bool:
    """Whether checked certificates lead from one formula to the other, or from both to a third."""
    if not (meeting := find_meeting(lhs, rhs, seconds, limits)):
        return False
    chains = [derive_checked(task, None).chain for task in meeting.tasks]
    return all(chain and chain.output is meeting.output for chain in chains)


class Meeting(NamedTuple):
    output: Formula
    tasks: list[Task]
    """Those that lead to it from each of two formulas that is not the output itself."""


def find_meeting(lhs: Formula, rhs: Formula, seconds: float, limits: Limits) -> Meeting | None:
    end = monotonic() + seconds
    reached: list[dict[Formula, list[Task]]] = [{lhs: []}, {rhs: []}]
    for strategy, form, side in product(("small", "paper"), FORMS, (0, 1)):
        task = Task((lhs, rhs)[side], None, form, strategy, limits)
        with suppress(LtlError):
            output = normalize(task.formula, form, strategy, limits=limits, timeout=end - monotonic())
            reached[side].setdefault(output, [task])
            if output in reached[1 - side]:
                return Meeting(output, [task for found in reached for task in found[output]])
    return None
