"""The functions that run in workers. Each imports Spot only there."""

from contextlib import suppress

from normalizer.formula import Formula
from verify.automata.task import Built, Comparison, Task


def spot_trouble() -> str:
    """Why Spot cannot be used, or nothing. Only a fork calls it, so that the worker has seen no formula."""
    from verify.automata.isolation import isolated
    from verify.engines import jobs

    with suppress(Exception):
        import spot  # noqa: F401
    (trouble,) = isolated(lambda: [jobs.spot_trouble()], 60)
    return trouble


def build(task: Task, seconds: float) -> Built:
    from verify.automata.routes import least_automaton

    return least_automaton(task, seconds)


def compare(hoa: str, name: str, formula: Formula, by_pieces: bool, seconds: float) -> Comparison:
    from verify.automata import equivalence

    return equivalence.compare(hoa, name, formula, by_pieces, seconds)


def as_dot(hoa: str, seconds: float) -> str:
    from verify.automata.equivalence import parsed
    from verify.automata.isolation import isolated

    # The marks are coloured digits, since few fonts have Spot's numbered bullets.
    (dot,) = isolated(lambda: [parsed(hoa).to_str("dot", "arf(Helvetica)C(#ffffaa)")], seconds)
    # Without more room, the labels of several loops on one state overlap.
    return str(dot).replace("\n  rankdir=LR\n", "\n  rankdir=LR\n  nodesep=0.5\n", 1)
