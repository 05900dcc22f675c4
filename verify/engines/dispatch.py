"""One interface to all engines. These functions run in worker processes, which alone import a solver."""

from normalizer.formula import FALSE, OR, join
from verify.engines import BOUNDED, SAMPLE, SPOT, SYMBOLIC
from verify.engines.claim import Claim
from verify.lasso import Lasso


def counterexample(engine: str, claim: Claim, bound: int, seconds: float) -> Lasso | None:
    """A word on which the claim fails. Only a prover never misses one. Each engine raises if it gives up."""
    negations = claim.negations()
    if engine == SYMBOLIC:
        from verify.engines.symbolic import scheduler

        return scheduler.find_model(negations, seconds)
    if engine == SPOT:
        from verify.engines import spot_backend

        return spot_backend.find_model(negations)
    if engine == SAMPLE:
        from verify.engines import random_lassos

        return random_lassos.find_difference(join(OR, negations), FALSE)
    from verify.engines import lasso_bmc

    solver = lasso_bmc.z3_sat if engine == BOUNDED else lasso_bmc.minisat
    return lasso_bmc.find_model(negations, bound, seconds, solver)
