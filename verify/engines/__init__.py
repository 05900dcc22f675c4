"""Satisfiability by Spot and Z3. These functions run in worker processes, which alone import a solver."""

from verify.claim import Claim
from verify.lasso import Lasso

SPOT, TABLEAU, BOUNDED = "spot", "z3-tableau", "z3"
TITLES = {SPOT: "Spot", TABLEAU: "the Z3 tableau", BOUNDED: "Z3"}


def spot_trouble() -> str:
    """Spot may be missing, built for another system, or an unrelated package of the same name."""
    try:
        import spot

        spot.translate(spot.formula.ff())
    except ModuleNotFoundError:
        return "is not installed"
    except Exception as error:
        return f"does not load ({error})"
    return ""


def counterexample(engine: str, claim: Claim, bound: int, seconds: float) -> Lasso | None:
    """A word on which the claim fails. Only `BOUNDED` can miss one. Each engine raises if it gives up."""
    failures = claim.failures()
    if engine == SPOT:
        from verify.engines import automata

        return automata.find_model(failures)
    if engine == TABLEAU:
        from verify.engines import tableau

        return tableau.find_model(failures, seconds)
    from verify.engines import bounded

    return bounded.find_model(failures, bound, seconds)
