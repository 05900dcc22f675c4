"""Time to a proved normal form: by certificate, by `verify-rules`, and by Spot's `are_equivalent`."""

import json
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.measure import Run, formulas_in, print_table, run
from benchmarks.peer import delta2_is_equivalent
from normalizer.shell.threads import in_order
from normalizer.shell.workers import Workers

_JOBS = 2
_PEER_SECONDS = 5


def _summary(total: int, *runs: Run) -> str:
    proved = sum(json.loads(line)["verdict"] == "proved" for line in runs[-1].output.splitlines())
    seconds, memory = sum(one.seconds for one in runs), max(one.mebibytes for one in runs)
    return f"{seconds:.1f} s, {memory:.0f} MiB, {total - proved} open"


def by_certificate(paths: list[Path], total: int) -> str:
    with TemporaryDirectory() as folder:
        file = Path(folder, "certificates.jsonl")
        writing = run("ltl-normalize", "--jobs", _JOBS, "--certificate", file, *paths)
        return _summary(total, writing, run("ltl-certify", "proof", "--jobs", _JOBS, "--json", file))


def by_solvers(paths: list[Path], total: int) -> str:
    return _summary(total, run("verify-rules", "--jobs", _JOBS, "--json", *paths))


def by_peer(texts: list[str]) -> str:
    def decided(text: str) -> bool:
        try:
            workers.call(delta2_is_equivalent, text, seconds=_PEER_SECONDS)
        except Exception:
            return False
        return True

    start = perf_counter()
    with Workers(_JOBS, 2 << 30) as workers:
        count = sum(in_order(decided, texts, _JOBS))
    return f"{perf_counter() - start:.1f} s, {len(texts) - count} open"


def rows(paths: list[Path], without_peer: list[str]) -> Iterator[list[object]]:
    total = 0
    for path in paths:
        texts = formulas_in(path)
        total += len(texts)
        peer = "not run" if path.stem in without_peer else by_peer(texts)
        yield [
            f"`{path.stem}`",
            len(texts),
            by_certificate([path], len(texts)),
            by_solvers([path], len(texts)),
            peer,
        ]
    if len(paths) > 1:
        yield ["all, in one run", total, by_certificate(paths, total), by_solvers(paths, total), ""]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="files or folders of formulas")
    parser.add_argument(
        "--no-peer", action="append", default=[], metavar="NAME", help="skip Spot on this suite"
    )
    options = parser.parse_args()
    titles = ["Suite", "Formulas", "Certificates", "`verify-rules`", "`to_delta2` and `are_equivalent`"]
    print_table(titles, rows(options.files, options.no_peer))
