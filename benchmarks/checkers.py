"""The time of `ltl-certify proof` with the Lean checker and with the Python one."""

import resource
import subprocess
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.measure import print_table, run
from benchmarks.sat import CERTIFY
from verify.lean.build import built


def timed(certificates: Path, checker: str, jobs: int) -> tuple[float, float, int]:
    """Wall time and processor time of the whole command, and how many certificates it proved."""
    command = [str(part) for part in (CERTIFY, "proof", certificates, "--checker", checker, "--jobs", jobs)]
    start, before = perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
    used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return perf_counter() - start, used, sum(line.startswith("proved") for line in lines)


def row(path: Path, jobs: int, repeats: int) -> Sequence[object]:
    """The checkers take turns, and the least time of each counts."""
    with TemporaryDirectory() as folder:
        certificates = path if path.suffix == ".jsonl" else Path(folder, "certificates.jsonl")
        if certificates != path:
            run("ltl-normalize", path, "--certificate", certificates)
        rounds = [[timed(certificates, one, jobs) for one in ("python", "lean")] for _ in range(repeats)]
    python, lean = ([min(column) for column in zip(*runs, strict=True)] for runs in zip(*rounds, strict=True))
    return [
        f"`{path.stem}`",
        f"{python[2]} and {lean[2]}",
        *(f"{wall:.2f} s, {processor:.2f} s" for wall, processor, _ in (python, lean)),
        f"{python[0] / lean[0]:.1f}, {python[1] / lean[1]:.1f}",
    ]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="formulas to normalize, or certificates (.jsonl)")
    parser.add_argument("--jobs", type=int, default=1, help="(default: 1)")
    parser.add_argument("--repeats", type=int, default=5, help="(default: 5)")
    options = parser.parse_args()
    built(print)
    print_table(
        ["Suite", "Proved", "Python (wall, CPU)", "Lean (wall, CPU)", "Ratio (wall, CPU)"],
        (row(path, options.jobs, options.repeats) for path in options.files),
    )
