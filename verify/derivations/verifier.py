"""Normalize a formula, and verify the steps, the chain that they form, and the result."""

from dataclasses import replace
from typing import NamedTuple

from normalizer.limits import Limits
from normalizer.processes.pool import WorkerFailure
from verify.certified_rewrite import Derived, Task, derive_checked, printed_output
from verify.checks import check_form
from verify.decide.equivalence import compare
from verify.decide.portfolio import Deadline, Portfolio
from verify.derivations.end_to_end import compare_whole
from verify.derivations.step_checks import SettledRules, StepChecks
from verify.engines import BOUNDED
from verify.result import EngineContradiction, Result, Verdict


class Verifier(NamedTuple):
    portfolio: Portfolio
    bound: int
    seconds: float
    concrete: bool = False
    explain: bool = False
    settled_rules: SettledRules | None = None

    def verify(self, task: Task) -> tuple[Result, str]:
        """The result, and the derivation as text if `explain` is set."""
        deadline, call = Deadline(self.seconds), self.portfolio.workers.call
        try:
            if task.strategy == "closed-form":
                output = call(printed_output, task, None, seconds=max(self.seconds, 1e-3))
                result = compare(self.portfolio, task.formula, output, self.bound, deadline, task.limits)
                result = with_form(result, "delta2" if task.form == "least" else task.form)
                return replace(result, form=task.form, initial=task.initial), ""
            derived = derive_checked(task, max(self.seconds, 1e-3), self.explain)
        except (WorkerFailure, TimeoutError) as failure:
            return Result(
                verdict="unknown", input=task.formula, message=f"normalizing gave up: {failure}"
            ), ""
        return self.check(derived, task.limits, deadline), derived.explanation

    def check(self, derived: Derived, limits: Limits, deadline: Deadline) -> Result:
        chain = derived.chain
        if chain.input is None or chain.output is None:
            return chain
        rules = {} if self.settled_rules is None else self.settled_rules
        steps = StepChecks(self.portfolio, derived, limits, self.bound, deadline, rules)
        steps.run(self.concrete)
        whole = compare_whole(self.portfolio, chain.input, chain.output, self.bound, deadline)
        result = replace(chain, steps=steps.counts() | {"end_to_end": whole.outcome})
        if wrong := steps.wrong:
            message = f"step {wrong.number} ({wrong.rule}) changes the language"
            result = replace(result, message=message, instance=wrong.sides, counterexample=wrong.word)
        elif whole.word:
            result = replace(result, message=f"the output differs from the input; {chain.message}")
            result = replace(result, counterexample=whole.word)
        if not chain:
            return result
        if result.counterexample:
            raise EngineContradiction(
                f"the certificate is valid, but {result.message}: {result.counterexample}"
            )
        result = replace(result, message="; ".join(filter(None, [*steps.failures, whole.news])))
        if steps.all_settled_by(*self.portfolio.provers):
            return result
        verdict: Verdict = "bounded" if steps.all_settled_by(BOUNDED) else "unknown"
        return replace(result, verdict=verdict, message=f"not every step was proved; {result.message}")


def with_form(equivalence: Result, form: str) -> Result:
    """Add the claim that the second of two formulas is in normal form."""
    assert equivalence.output
    shape = check_form(equivalence.output, form)
    result = replace(equivalence, form=form, violations=shape.violations, formula_class=shape.formula_class)
    if shape:
        return result
    known = "equivalent" if equivalence else equivalence.message
    return replace(result, verdict="refuted", message=f"the output is {shape.message}; {known}")
