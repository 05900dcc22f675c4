"""Time to a proved normal form: by certificate, by `verify-rules`, and by Spot's `are_equivalent`."""

from argparse import ArgumentParser
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

from benchmarks.measure import formulas_in, print_table
from benchmarks.peer import delta2_is_equivalent
from benchmarks.releases import COST_TITLES, JOBS, Release, add_beside, releases
from normalizer.processes.parallel_map import in_order
from normalizer.processes.pool import Workers

_PEER_SECONDS = 5
_REPEATS = 5


def by_certificate(paths: list[Path], compared: list[Release]) -> Iterator[list[object]]:
    """The releases take turns, so that a change in the machine's load meets both."""
    rounds = [[release.by_certificate(*paths) for release in compared] for _ in range(_REPEATS)]
    for release, *costs in zip(compared, *rounds, strict=True):
        median = sorted(costs, key=lambda cost: cost.seconds)[_REPEATS // 2]
        yield [release.name, *median.cells(), f"{median.certificate_bytes / 1e6:.2f} MB"]


def by_solvers(paths: list[Path], compared: list[Release]) -> Iterator[list[object]]:
    for release in compared:
        cost = release.by_solvers(*paths)
        ends = Counter(record.get("steps", {}).get("end_to_end") for record in cost.records)
        yield [release.name, *cost.cells(), *(f"{ends[end]:,}" for end in ("bounded", "sampled", "unknown"))]


def by_peer(texts: list[str]) -> str:
    def decided(text: str) -> bool:
        try:
            workers.call(delta2_is_equivalent, text, seconds=_PEER_SECONDS)
        except Exception:
            return False
        return True

    start = perf_counter()
    with Workers(JOBS, 2048) as workers:
        count = sum(in_order(decided, texts, JOBS))
    return f"{perf_counter() - start:.1f} s, {len(texts) - count} open"


def beside_peer(paths: list[Path], ours: Release) -> Iterator[list[object]]:
    for path in paths:
        texts, cost = formulas_in(path), ours.by_certificate(path)
        left_open = len(texts) - sum(record["verdict"] == "proved" for record in cost.records)
        yield [f"`{path.stem}`", len(texts), f"{cost.seconds:.1f} s, {left_open} open", by_peer(texts)]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["certificates", "solvers", "peer"])
    parser.add_argument("files", nargs="+", type=Path, help="files or folders of formulas")
    add_beside(parser)
    options = parser.parse_args()
    compared = releases(options.beside)
    if options.table == "certificates":
        print_table(["Release", *COST_TITLES, "Certificates"], by_certificate(options.files, compared))
    elif options.table == "solvers":
        wholes = ["Searched whole", "Sampled whole", "Neither"]
        print_table(["Release", *COST_TITLES, *wholes], by_solvers(options.files, compared))
    else:
        titles = ["Suite", "Formulas", "Certificates", "`to_delta2` and `are_equivalent`"]
        print_table(titles, beside_peer(options.files, compared[-1]))
