"""Decide an implication between future formulas, and derive it if the result turns out to need it."""

from functools import lru_cache, partial

from normalizer.derivation.steps import AnyStep
from normalizer.formula import IMPLIES, TRUE, Formula, make, substitute
from normalizer.limits import DEFAULT_LIMITS
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.trace import LEMMA, Trace
from normalizer.rewrite.engine.traits import PAST, traits
from normalizer.rewrite.pruning.tableau import Negations, OutOfFuel, Tableau
from normalizer.rewrite.simplify.implication import Caches, Implications

_FUEL = 10_000
_LARGEST_CLAIM = 120


@lru_cache(maxsize=4096)
def decide(premise: Formula, conclusion: Formula) -> tuple[bool, int]:
    """Whether a tableau of bounded size shows the implication, and the work that it took."""
    negations = Negations()
    tableau = Tableau(negations, _FUEL)
    try:
        return tableau.refutes(premise, negations[conclusion]), _FUEL - tableau.fuel
    except OutOfFuel:
        return False, _FUEL


def proves(engine: Engine, premise: Formula, conclusion: Formula) -> bool:
    """Decide and log an implication between any formulas. Large ones and the past are given up on."""
    if premise.size + conclusion.size > _LARGEST_CLAIM or (traits[premise] | traits[conclusion]) & PAST:
        return False
    if holds := decide(premise, conclusion)[0]:
        log(engine, premise, conclusion, {})
    return holds


def log(engine: Engine, premise: Formula, conclusion: Formula, meanings: dict[Formula, Formula]) -> None:
    """Log an implication that `decide` has shown, with some atoms replaced by their meanings."""
    if engine.trace:
        claim = make(IMPLIES, (premise, conclusion))
        engine.trace.add(claim, TRUE, LEMMA, detail=partial(_steps, claim))
        if meanings:
            engine.log_substitution(substitute(claim, meanings), TRUE, claim, TRUE, meanings)


@lru_cache(maxsize=256)
def _steps(claim: Formula) -> tuple[AnyStep, ...]:
    premise, conclusion = claim.args
    trace = Trace()
    engine = Engine(claim, trace, DEFAULT_LIMITS)
    # Where the calculus succeeds, its derivation is much the shorter.
    if not Implications(engine, Caches())(premise, conclusion):
        from normalizer.rewrite.pruning.tableau_proof import TableauProof

        negations = Negations()
        tableau = Tableau(negations, _FUEL)
        tableau.refutes(premise, negations[conclusion])
        TableauProof(engine, negations).derive(premise, conclusion, tableau.components())
    return trace.proof(claim, TRUE)
