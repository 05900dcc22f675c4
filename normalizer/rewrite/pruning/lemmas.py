"""Decide an implication between future formulas, and derive it if the result turns out to need it."""

from functools import lru_cache, partial

from normalizer.formula import IMPLIES, TRUE, Formula, make, substitute
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.trace import LEMMA, Proof, Uses, steps_of
from normalizer.rewrite.engine.traits import PAST, traits
from normalizer.rewrite.pruning.tableau import Component, Negations, OutOfFuel, Tableau
from normalizer.rewrite.simplify.implication import Implications

FUEL = 10_000
_LARGEST_CLAIM = 120
_CALCULUS = 60, 200


def decide(premise: Formula, conclusion: Formula, fuel: int = FUEL) -> tuple[bool, int]:
    """Whether a tableau of bounded size shows the implication, and the work that it took."""
    components, work = _tableau(premise, conclusion, fuel)
    return components is not None, work


@lru_cache(maxsize=4096)
def _tableau(premise: Formula, conclusion: Formula, fuel: int) -> tuple[list[Component] | None, int]:
    negations = Negations()
    tableau = Tableau(negations, fuel)
    try:
        refuted = tableau.refutes(premise, negations[conclusion])
    except OutOfFuel:
        return None, fuel
    return tableau.components() if refuted else None, fuel - tableau.fuel


def proves(engine: Engine, premise: Formula, conclusion: Formula) -> bool:
    """Decide and log an implication between any formulas. Large ones and the past are given up on."""
    if premise.size + conclusion.size > _LARGEST_CLAIM or (traits[premise] | traits[conclusion]) & PAST:
        return False
    if holds := decide(premise, conclusion)[0]:
        log(engine, premise, conclusion, {})
    return holds


def log(
    engine: Engine, premise: Formula, conclusion: Formula, meanings: dict[Formula, Formula], fuel: int = FUEL
) -> None:
    """Log an implication that `decide` has shown, with some atoms replaced by their meanings."""
    if engine.trace:
        claim = make(IMPLIES, (premise, conclusion))
        engine.trace.add(claim, TRUE, LEMMA, detail=partial(_proof, claim, fuel))
        if meanings:
            engine.log_substitution(substitute(claim, meanings), TRUE, claim, TRUE, meanings)


def _proof(claim: Formula, fuel: int, _: Uses) -> Proof:
    return _kept_proof(*claim.args, fuel)


@lru_cache(maxsize=256)
def _kept_proof(premise: Formula, conclusion: Formula, fuel: int) -> Proof:
    # Where the calculus succeeds, its derivation is much the shorter.
    if proof := Implications().search(premise, conclusion, *_CALCULUS):
        return proof
    from normalizer.rewrite.pruning.tableau_proof import TableauProof

    components = _tableau(premise, conclusion, fuel)[0] or []
    return list(steps_of(TableauProof(Negations()).derive(premise, conclusion, components), {}))
