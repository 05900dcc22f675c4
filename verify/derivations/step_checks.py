"""Check each step of a derivation with both engines."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, cached_property
from typing import Any, NamedTuple

from normalizer.formula import CONTEXT, Formula
from normalizer.limits import Limits
from normalizer.processes.parallel_map import in_order
from normalizer.rules.catalogue import rule_named
from verify.certified_rewrite import Derived
from verify.decide.abstraction import skeletons
from verify.decide.portfolio import Answer, Deadline, Portfolio
from verify.engines import BOUNDED, SPOT, SYMBOLIC
from verify.engines.claim import Claim, for_all_contexts
from verify.kernel.certificate import RuleStep, read_certificate
from verify.kernel.checker import EquivalenceClasses, InvalidStep
from verify.lasso import Lasso

METHODS = ("abstraction", "contexts", "concrete")
_STEP_SECONDS = 10.0
# Programs read the counts of the prover that is not Spot under this key too.
_SECOND_PROVER = "z3-tableau"

SettledRules = dict[tuple[str, str], str]
"""For an engine and a built-in rule that it was asked about, the engine that found no counterexample."""


class _Numbered(NamedTuple):
    number: int
    rule: str
    lhs: Formula
    rhs: Formula


class WrongStep(NamedTuple):
    number: int
    rule: str
    sides: tuple[Formula, Formula]
    word: Lasso


@cache
def _rule_claim(name: str) -> tuple[str, Claim]:
    """A step's most abstract skeleton is its rule: an atom for each shared subformula and context."""
    rule = rule_named(name)
    return "contexts" if rule.names(CONTEXT) else "abstraction", for_all_contexts(rule)


class StepChecks:
    """What the bounded search and the complete prover have settled about one derivation."""

    def __init__(
        self,
        portfolio: Portfolio,
        derived: Derived,
        limits: Limits,
        bound: int,
        deadline: Deadline,
        rules: SettledRules,
    ) -> None:
        self.wrong: WrongStep | None = None
        self.failures: dict[str, None] = {}
        self._portfolio = portfolio
        self._derived = derived
        self._rules = rules
        self._limits = limits
        self._bound = bound
        self._deadline = deadline
        self._engines = (BOUNDED, portfolio.provers[0])
        self._settled: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
        self._settled.update({engine: Counter() for engine in self._engines})

    def run(self, concrete: bool) -> None:
        for engine in self._engines:
            # A rule stands for its steps only if the checker has confirmed that they are its instances.
            by_rule = self._derived.chain and not concrete
            remaining = {
                rule for rule in self._derived.rules if not (by_rule and self._check_rule(engine, rule))
            }
            if remaining and not self.wrong:
                self._check_steps(engine, remaining, concrete)

    def all_settled_by(self, *engines: str) -> bool:
        return (
            sum(self._settled[engine].total() for engine in engines if engine in self._settled)
            == self._derived.rules.total()
        )

    def counts(self) -> dict[str, Any]:
        """The value of the key `steps`."""
        report: dict[str, Any] = {"total": self._derived.rules.total(), SPOT: 0}
        methods: dict[str, Any] = {engine: dict.fromkeys(METHODS, 0) for engine in self._settled}
        rules = {
            rule: {"total": total} | dict.fromkeys(self._settled, 0)
            for rule, total in self._derived.rules.items()
        }
        for engine, settled in self._settled.items():
            report[engine] = settled.total()
            for (rule, method), count in settled.items():
                methods[engine][method] += count
                rules[rule][engine] += count
        for table in (report, methods, *rules.values()) if SYMBOLIC in methods else ():
            table[_SECOND_PROVER] = table[SYMBOLIC]
        return report | {"methods": methods, "rules": rules}

    def _ask(self, engine: str, claim: Claim) -> Answer:
        seconds = self._deadline.left(at_most=_STEP_SECONDS)
        if engine == BOUNDED:
            return self._portfolio.ask(engine, claim, seconds, self._bound)
        return self._portfolio.settle(claim, seconds, first=engine)

    def _check_rule(self, engine: str, rule: str) -> bool:
        method, claim = _rule_claim(rule)
        if (engine, rule) not in self._rules:
            answer = self._ask(engine, claim)
            if answer.failure:
                self.failures[answer.failure] = None
            if not answer.found_none:
                return False
            self._rules[engine, rule] = answer.engine
        self._settled[self._rules[engine, rule]][rule, method] = self._derived.rules[rule]
        return True

    @cached_property
    def _steps(self) -> list[_Numbered]:
        """The rule steps, numbered among all steps of the certificate, as the checker does."""
        certificate = read_certificate(self._derived.chain.certificate or "", self._limits)
        known, found = EquivalenceClasses(), []
        for number, step in enumerate(certificate.steps, 1):
            # A step that is no instance of a rule has no sides, and the checker has refuted it.
            if isinstance(step, RuleStep):
                with suppress(InvalidStep):
                    rule, instance = known.instantiate(step)
                    found.append(_Numbered(number, step.rule, instance[rule.lhs], instance[rule.rhs]))
        return found

    def _check_steps(self, engine: str, rules: set[str], concrete: bool) -> None:
        chosen = [step for step in self._steps if step.rule in rules]

        def check(step: _Numbered) -> tuple[str, Answer]:
            abstract: Iterable[Claim] = () if concrete else list(skeletons(step.lhs, step.rhs))[:-1]
            for claim in abstract:
                if (answer := self._ask(engine, claim)).found_none:
                    return "abstraction", answer
            return "concrete", self._ask(engine, Claim(step.lhs, step.rhs, everywhere=True))

        answers = in_order(check, chosen, self._portfolio.workers.jobs)
        for step, (method, answer) in zip(chosen, list(answers), strict=True):
            if answer.found_none:
                self._settled[answer.engine][step.rule, method] += 1
            elif answer.word:
                self.wrong = self.wrong or WrongStep(
                    step.number, step.rule, (step.lhs, step.rhs), answer.word
                )
            else:
                self.failures[answer.failure] = None
