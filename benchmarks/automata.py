"""States and time of `ltl-automaton`, beside Spot's `translate(f, acceptance, "deterministic", "complete")`.

python -m benchmarks.automata SUITE.ltl... [--acceptance parity] [--timeout 10]
"""

import json
from argparse import ArgumentParser
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from time import monotonic
from typing import NamedTuple

import spot

from benchmarks.measure import formulas_in, print_table, run
from verify.engines.spot_backend import TooManySets, isolated

_TITLES = (
    "Suite",
    "Formulas",
    "Spot's states",
    "Ratio",
    "Larger, where Spot needs under 1 s",
    "Unfinished: Spot",
    "Unfinished: ours",
    "Seconds: Spot",
    "Seconds: ours",
)


class Outcome(NamedTuple):
    states: int
    """0 if there is no automaton."""
    seconds: float


def _translate(text: str, acceptance: str) -> list[Outcome]:
    start = monotonic()
    automaton = spot.translate(text, acceptance, "deterministic", "complete")
    return [Outcome(automaton.num_states(), monotonic() - start)]


def by_spot(text: str, acceptance: str, seconds: float) -> Outcome:
    """In a fork, whose start is not counted."""
    start = monotonic()
    try:
        return next(isolated(partial(_translate, text, acceptance), seconds))
    except (TimeoutError, MemoryError, TooManySets):
        return Outcome(0, min(seconds, monotonic() - start))


def by_command(suite: Path, acceptance: str, seconds: float) -> tuple[list[int], float]:
    """The states for each formula, and the time of the whole process."""
    done = run(
        "ltl-automaton", suite, "--json", "--jobs", 1, "--acceptance", acceptance, "--timeout", seconds
    )
    texts = [json.loads(line).get("hoa") for line in done.output.splitlines()]
    return [_states(text) if text else 0 for text in texts], done.seconds


def _states(hoa: str) -> int:
    def read() -> list[int]:
        automaton = spot.automaton(hoa + "\n", trust_hoa=False)
        if not (spot.is_deterministic(automaton) and spot.is_complete(automaton)):
            raise ValueError(f"not deterministic and complete: {automaton.get_name()}")
        return [automaton.num_states()]

    # What this process has read would change Spot's later results.
    return next(isolated(read, 600))


def row(suite: Path, acceptance: str, seconds: float) -> list[object]:
    theirs = [by_spot(text, acceptance, seconds) for text in formulas_in(suite)]
    ours, our_seconds = by_command(suite, acceptance, seconds)
    pairs = list(zip(ours, theirs, strict=True))
    both = [(states, other.states) for states, other in pairs if states and other.states]
    return [
        f"`{suite.stem}`" + f", {acceptance}" * (acceptance != "generic"),
        len(pairs),
        f"{geometric_mean(other for _, other in both):.1f}",
        f"{geometric_mean(states / other for states, other in both):.3f}",
        sum(not 0 < states <= other.states for states, other in pairs if other.states and other.seconds < 1),
        sum(not other.states for other in theirs),
        ours.count(0),
        f"{sum(other.seconds for other in theirs):.1f}",
        f"{our_seconds:.1f}",
    ]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+", type=Path)
    parser.add_argument("--acceptance", choices=("generic", "parity"), default="generic")
    parser.add_argument("--timeout", type=float, default=10)
    options = parser.parse_args()
    print_table(_TITLES, (row(suite, options.acceptance, options.timeout) for suite in options.suites))


if __name__ == "__main__":
    main()
