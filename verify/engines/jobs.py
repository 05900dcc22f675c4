"""One interface to all engines. These functions run in worker processes, which alone import a solver."""

from collections.abc import Sequence

from verify.engines import SPOT, SYMBOLIC, TABLEAU
from verify.engines.arithmetic.theory import Examined, Theory
from verify.engines.claim import Claim
from verify.engines.installing import MISSING
from verify.lasso import Lasso, Letter


def spot_trouble() -> str:
    """Spot may be missing, built for another system, or an unrelated package of the same name."""
    try:
        import spot

        spot.translate(spot.formula.ff())
    except ModuleNotFoundError:
        return MISSING
    except Exception as error:
        return f"does not load ({error})"
    return ""


def counterexample(engine: str, claim: Claim, bound: int, seconds: float) -> Lasso | None:
    """A word on which the claim fails. Only `BOUNDED` can miss one. Each engine raises if it gives up."""
    failures = claim.failures()
    if engine == SYMBOLIC:
        from verify.engines.symbolic import searches

        return searches.find_model(failures, seconds)
    if engine == SPOT:
        from verify.engines import emptiness

        return emptiness.find_model(failures)
    if engine == TABLEAU:
        from verify.engines import tableau

        return tableau.find_model(failures, seconds)
    from verify.engines import bounded

    return bounded.find_model(failures, bound, seconds)


def examine(
    theory: Theory, letters: Sequence[Letter], thorough: tuple[bool, bool], seconds: float
) -> Examined:
    from verify.engines.arithmetic import values

    return values.examine(theory, letters, thorough, seconds)
