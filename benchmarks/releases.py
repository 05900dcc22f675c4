"""Run the commands of this release, and those of an earlier one beside them."""

import json
import resource
import sys
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks.measure import run

JOBS = 2


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    mebibytes: float
    """Peak resident memory of the largest process."""
    records: list[dict[str, Any]]
    certificate_bytes: int = 0

    def cells(self) -> list[str]:
        proved = sum(record["verdict"] == "proved" for record in self.records)
        times = [f"{self.seconds:.1f} s", f"{self.cpu_seconds:.1f} s"]
        return [*times, f"{self.mebibytes:,.0f} MiB", f"{proved:,} of {len(self.records):,}"]


COST_TITLES = ["Wall time", "CPU time", "Memory", "Proved"]


class Release(NamedTuple):
    name: str
    commands: Path

    def by_solvers(self, *paths: Path) -> Cost:
        return self._cost(["verify-rules", *paths])

    def by_certificate(self, *paths: Path) -> Cost:
        """A formula that is not normalized has no certificate, and so no record."""
        with TemporaryDirectory() as folder:
            file = Path(folder, "certificates.jsonl")
            cost = self._cost(
                ["ltl-normalize", "--certificate", file, *paths], ["ltl-certify", "proof", file]
            )
            return cost._replace(certificate_bytes=file.stat().st_size)

    def _cost(self, *commands: list[object]) -> Cost:
        start = _cpu_seconds()
        runs = [
            run(str(self.commands / str(name)), *args, "--jobs", JOBS, "--json") for name, *args in commands
        ]
        seconds, memory = sum(one.seconds for one in runs), max(one.mebibytes for one in runs)
        return Cost(
            seconds, _cpu_seconds() - start, memory, list(map(json.loads, runs[-1].output.splitlines()))
        )


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def add_beside(parser: ArgumentParser) -> None:
    parser.add_argument("--beside", type=Path, metavar="FOLDER", help="the commands of an earlier release")


def releases(beside: Path | None) -> list[Release]:
    ours = Release("now", Path(sys.executable).parent)
    return [Release("earlier", beside.resolve()), ours] if beside else [ours]
