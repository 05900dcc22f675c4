"""Satisfiability by Spot: a complete procedure."""

from typing import Any

import spot

from normalizer.formula import Formula
from verify.engines.history import without_past
from verify.engines.spot_formula import to_spot
from verify.lasso import Lasso, Letter


def find_model(formulas: list[Formula]) -> Lasso | None:
    """A word that satisfies one of the formulas, or None if there is none."""
    for formula in formulas:
        future, originals = without_past(formula)
        automaton = spot.translate(to_spot(future), "low", "any")
        if (word := automaton.accepting_word()) is not None:
            word.simplify()
            prefix, cycle = (
                tuple(_letter(step, automaton, originals) for step in part)
                for part in (word.prefix, word.cycle)
            )
            return Lasso(tuple(sorted(originals.values())), prefix, cycle)
    return None


def _letter(condition: Any, automaton: Any, originals: dict[str, str]) -> Letter:
    """One letter that meets a transition's condition."""
    cube = spot.bdd_to_formula(spot.buddy.bdd_satone(condition), automaton.get_dict())
    literals = cube if cube.kindstr() == "And" else [cube]
    names = (literal.ap_name() for literal in literals if literal.kindstr() == "ap")
    return frozenset(originals[name] for name in names if name in originals)
