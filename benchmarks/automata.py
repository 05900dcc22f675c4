"""States and time of `ltl-automaton`, beside those of Spot's `ltl2tgba --deterministic --complete`.

python -m benchmarks.automata SUITE.ltl... [--ltl2tgba PATH] [--acceptance A] [--timeout 10] [--every N]
python -m benchmarks.automata --families
"""

import json
import math
import resource
import subprocess
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from tempfile import NamedTemporaryFile
from typing import NamedTuple

import spot
import spot.gen

from benchmarks.measure import formulas_in, print_table, run
from verify.defaults import MEMORY_MIB

_OURS = ("Suite", "Formulas", "States", "Unfinished", "Seconds")
_PEER = ("Spot: states", "Spot: unfinished", "Spot: seconds", "Ratio", "Larger than Spot's")
_FAMILIES = {"kr-n": 2, "ccj-alpha": 14, "sejk-j": 8, "go-theta": 14, "and-gf": 16}


class Outcome(NamedTuple):
    states: int
    """0 if there is no automaton."""
    seconds: float


def by_spot(text: str, options: Namespace) -> Outcome:
    """The seconds are those of the translation alone."""

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(options.timeout),) * 2)
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_MIB << 20,) * 2)

    kind = "--parity" if options.acceptance == "parity" else "--generic"
    command = [options.ltl2tgba, kind, "--deterministic", "--complete", "--stats=%s %r", "-f", text]
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit)
    if done.returncode:
        return Outcome(0, resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before)
    states, seconds = done.stdout.split()
    return Outcome(int(states), float(seconds))


def by_command(texts: list[str], options: Namespace) -> tuple[list[int], float]:
    """The states for each formula, and the time of the whole process."""
    with NamedTemporaryFile("w", suffix=".ltl", encoding="utf-8") as file:
        print(*texts, sep="\n", file=file, flush=True)
        flags = "--jobs", options.jobs, "--acceptance", options.acceptance, "--timeout", options.timeout
        done = run("ltl-automaton", file.name, "--json", *flags)
    return [json.loads(line).get("states", 0) for line in done.output.splitlines()], done.seconds


def _mean(states: list[int]) -> str:
    return f"{geometric_mean(filter(None, states)):.1f}"


def row(suite: Path, options: Namespace) -> list[object]:
    texts = formulas_in(suite)[:: options.every]
    ours, seconds = by_command(texts, options)
    name = f"`{suite.stem}`" + f", {options.acceptance}" * (options.acceptance != "generic")
    cells: list[object] = [name, len(texts), _mean(ours), ours.count(0), f"{seconds:.1f}"]
    if options.ltl2tgba:
        outcomes = [by_spot(text, options) for text in texts]
        theirs = [outcome.states for outcome in outcomes]
        ratios = [one / other for one, other in zip(ours, theirs, strict=True) if one and other]
        cells += [_mean(theirs), theirs.count(0), f"{sum(outcome.seconds for outcome in outcomes):.1f}"]
        cells += [f"{geometric_mean(ratios):.2f}", sum(ratio > 1 for ratio in ratios)]
    return cells


def families(options: Namespace) -> Iterator[list[object]]:
    for name, size in _FAMILIES.items():
        formula = spot.gen.ltl_pattern(getattr(spot.gen, "LTL_" + name.upper().replace("-", "_")), size)
        (states,), seconds = by_command([str(formula)], options)
        yield [f"`{name}`", size, states, f"{seconds:.1f}"]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", type=Path)
    parser.add_argument("--families", action="store_true", help="some of Spot's, one formula to a process")
    parser.add_argument("--ltl2tgba", help="the program to compare with")
    parser.add_argument("--acceptance", choices=("generic", "parity", "ldba"), default="generic")
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take each N-th formula")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    if options.ltl2tgba and options.acceptance == "ldba":
        parser.error("Spot has no such automata")
    if options.suites:
        print_table(_OURS + _PEER * bool(options.ltl2tgba), (row(suite, options) for suite in options.suites))
    if options.families:
        print_table(("Family", "Size", "States", "Seconds"), families(options))


if __name__ == "__main__":
    main()
