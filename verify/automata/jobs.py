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
    from verify.automata.search import least_automaton

    return least_automaton(task, seconds)


def compare(hoa: str, name: str, formula: Formula, by_pieces: bool, seconds: float) -> Comparison:
    from verify.automata import checking

    return checking.compare(hoa, name, formula, by_pieces, seconds)


def as_dot(hoa: str, seconds: float) -> str:
    from verify.automata.checking import parsed
    from verify.automata.isolation import isolated

    # Top down, where the labels of loops do not overlap. Marks are digits: few fonts have Spot's bullets.
    (dot,) = isolated(lambda: [parsed(hoa).to_str("dot", "arvf(Helvetica)C(#ffffaa)")], seconds)
    return str(dot)
