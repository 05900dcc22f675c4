"""What the benchmarks share: reading suites, timing commands, and printing tables."""

import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

from normalizer.limits import DEFAULT_LIMITS
from normalizer.shell.inputs import Inputs


class Run(NamedTuple):
    seconds: float
    mebibytes: float
    """Peak resident memory of the largest process."""
    status: int
    output: str
    errors: str


def formulas_in(path: Path) -> list[str]:
    entries = list(Inputs([str(path)], longest=DEFAULT_LIMITS.max_input))
    for entry in entries:
        if entry.problem:
            raise SystemExit(f"{entry.source}: {entry.problem}")
    return [entry.text for entry in entries]


def run(program: str, *args: object, memory_mib: int | None = None) -> Run:
    """Run a program that is installed beside this Python, as a whole process."""
    command = [str(Path(sys.executable).parent / program), *map(str, args)]
    if memory_mib:
        command = ["sh", "-c", f'ulimit -v {memory_mib * 1024}; exec "$@"', "sh", *command]
    # A fork inherits its parent's peak memory, so a small process stands between this one and the command.
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors, TemporaryFile("w+") as usage:
        launcher = [sys.executable, "-S", "-c", _LAUNCHER, str(usage.fileno()), *command]
        subprocess.run(launcher, stdout=output, stderr=errors, pass_fds=[usage.fileno()], check=True)
        for file in (output, errors, usage):
            file.seek(0)
        seconds, kibibytes, status = usage.read().split()
        return Run(float(seconds), int(kibibytes) / 1024, int(status), output.read(), errors.read())


_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
report = time.perf_counter() - start, usage.ru_maxrss, os.waitstatus_to_exitcode(status)
os.write(int(sys.argv[1]), " ".join(map(str, report)).encode())
"""


def print_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, one row as soon as it is measured."""
    print(f"| {' | '.join(titles)} |\n|{' --- |' * len(titles)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
