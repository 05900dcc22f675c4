"""The time to check certificates with the Lean checker and with the Python one."""

import os
import resource
import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from time import perf_counter

from benchmarks.measure import print_table, run
from benchmarks.sat import CERTIFY
from verify.lean.build import built
from verify.lean.process import ALLOCATOR, RULE_PROOFS

_KERNEL_ALONE = """
import gc, sys
from verify.checks import check_line
gc.disable()
for line in open(sys.argv[1], encoding="utf-8"):
    print(check_line(line).verdict)
"""

Command = Sequence[object]


def timed(command: Command) -> tuple[float, float, int]:
    """Wall time and processor time of the whole process, and how many certificates it proved."""
    with TemporaryFile("w+", encoding="utf-8") as output:
        start, before = perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(list(map(str, command)), stdout=output, env=ALLOCATOR | os.environ)
        seconds, used = perf_counter() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        output.seek(0)
        return seconds, used, sum(line.startswith(("proved", '{"verdict":"proved"')) for line in output)


def compared(by_python: Command, by_lean: Command, repeats: int) -> list[str]:
    """The checkers take turns, and the least time of each counts."""
    rounds = [(timed(by_python), timed(by_lean)) for _ in range(repeats)]
    python, lean = ([min(column) for column in zip(*runs, strict=True)] for runs in zip(*rounds, strict=True))
    return [
        f"{python[2]} and {lean[2]}",
        *(f"{wall:.2f} s, {processor:.2f} s" for wall, processor, _ in (python, lean)),
        f"{python[0] / lean[0]:.1f}, {python[1] / lean[1]:.1f}",
    ]


def rows(path: Path, program: Path, repeats: int) -> Iterator[list[str]]:
    with TemporaryDirectory() as folder:
        file = path if path.suffix == ".jsonl" else Path(folder, "certificates.jsonl")
        if file != path:
            run("ltl-normalize", path, "--certificate", file)
        alone = compared([sys.executable, "-c", _KERNEL_ALONE, file], [program, RULE_PROOFS, file], repeats)
        yield [f"`{path.stem}`", "The checker alone", *alone]
        command = [CERTIFY, "proof", file, "--jobs", 1]
        yield ["", "`ltl-certify proof`", *compared(command, [*command, "--checker", "lean"], repeats)]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="formulas to normalize, or certificates (.jsonl)")
    parser.add_argument("--repeats", type=int, default=5, help="(default: 5)")
    options = parser.parse_args()
    program = built(print)
    print_table(
        ["Suite", "Process", "Proved", "Python (wall, CPU)", "Lean (wall, CPU)", "Ratio (wall, CPU)"],
        (row for path in options.files for row in rows(path, program, options.repeats)),
    )
