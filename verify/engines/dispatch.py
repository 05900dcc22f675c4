"""One interface to all engines. These functions run in worker processes, which alone import a solver."""

from collections.abc import Sequence

from verify.engines import SPOT, SYMBOLIC, TABLEAU
from verify.engines.arithmetic.theory import Examined, Theory
from verify.engines.claim import Claim
from verify.lasso import Lasso, Letter


def counterexample(engine: str, claim: Claim, bound: int, seconds: float) -> Lasso | None:
    """A word on which the claim fails. Only `BOUNDED` can miss one. Each engine raises if it gives up."""
    negations = claim.negations()
    if engine == SYMBOLIC:
        from verify.engines.symbolic import scheduler

        return scheduler.find_model(negations, seconds)
    if engine == SPOT:
        from verify.engines import spot_backend

        return spot_backend.find_model(negations)
    if engine == TABLEAU:
        from verify.engines import tableau

        return tableau.find_model(negations, seconds)
    from verify.engines import z3_bmc

    return z3_bmc.find_model(negations, bound, seconds)


def examine(
    theory: Theory, letters: Sequence[Letter], thorough: tuple[bool, bool], seconds: float
) -> Examined:
    from verify.engines.arithmetic import values

    return values.examine(theory, letters, thorough, seconds)
