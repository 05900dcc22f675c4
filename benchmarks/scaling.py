"""How cost grows with the job, and how soon oversized input is refused."""

import json
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.measure import Run, print_table, run
from benchmarks.releases import COST_TITLES, Release, add_beside, releases
from corpus.families import alternating, wu_star
from corpus.random_formulas import BINARY, UNARY, random_formula


def _responses(n: int) -> str:
    return " & ".join(f"G(r_{i} -> F g_{i})" for i in range(n))


def _unlike(n: int) -> str:
    """Responses that share no proof, since the Y and Z in each spell its number in binary."""
    numbers = ("".join("YZ"[int(bit)] + " " for bit in f"{i:014b}") for i in range(n))
    return " & ".join(f"G(r_{i} & {number}h -> F g_{i})" for i, number in enumerate(numbers))


_GROWING: dict[str, Callable[[int], str]] = {
    "conjuncts, no two alike": _unlike,
    "nesting: WU*": wu_star,
    "nesting: `X(a0 & X(a1 & … GFb))`": lambda n: "".join(f"X(a{i} & " for i in range(n)) + "GFb" + ")" * n,
}
_OVERSIZED = {
    "five million open brackets": "(" * 5_000_000,
    "`F[0:999999999] a`": "F[0:999999999] a",
    "(WU)* at n = 60": alternating(60),
    "60 nested `<->`": "".join(f"(a{i} <-> " for i in range(60)) + "b" + ")" * 60,
}


def _normalize(folder: Path, text: str, *options: object) -> Run:
    (file := folder / "input.ltl").write_text(text + "\n", encoding="utf-8")
    return run("ltl-normalize", file, *options, memory_mib=2048)


def _cost(one: Run) -> str:
    return f"{one.seconds:.2f} s, {one.mebibytes:.0f} MiB" + f", exit {one.status}" * bool(one.status)


def proved(folder: Path, compared: list[Release]) -> Iterator[list[object]]:
    for n in (1000, 10_000, 100_000):
        (file := folder / "input.ltl").write_text(_responses(n) + "\n", encoding="utf-8")
        for release in compared:
            cost = release.by_certificate(file)
            yield [f"{n:,}", release.name, *cost.cells(), f"{cost.certificate_bytes / 1e6:.1f} MB"]


def checking(folder: Path) -> Iterator[list[object]]:
    file = folder / "proof.jsonl"
    for n in (200, 2000):
        _normalize(folder, wu_star(n), "--certificate", file)
        records = [json.loads(run("ltl-certify", "proof", "--json", file).output) for _ in range(5)]
        seconds, kilobytes = min(record["seconds"] for record in records), file.stat().st_size / 1000
        yield [
            n,
            f"{kilobytes:.0f} kB",
            records[0]["verdict"],
            f"{seconds:.3f} s",
            f"{1000 * seconds / kilobytes:.2f} ms",
        ]


def growth(folder: Path) -> Iterator[list[object]]:
    for name, family in _GROWING.items():
        yield [name, *(_cost(_normalize(folder, family(n))) for n in (1000, 10_000))]


def stream(folder: Path) -> Iterator[list[object]]:
    random = Random(0)
    lines = [str(random_formula(random, 12, [f"a{n}", "b", "c"], UNARY, BINARY[:6])) for n in range(100_000)]
    for count in (10_000, 30_000, 100_000):
        yield [f"{count:,}", _cost(_normalize(folder, "\n".join(lines[:count])))]


def refusals(folder: Path) -> Iterator[list[object]]:
    for name, text in _OVERSIZED.items():
        refusal = _normalize(folder, text)
        yield [name, refusal.errors.partition("error: ")[2].partition(":")[0], _cost(refusal)]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["proved", "checking", "growth", "stream", "refusals"])
    add_beside(parser)
    options = parser.parse_args()
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        tables = {
            "proved": (
                ["Conjuncts", "Release", *COST_TITLES, "Certificate"],
                proved(folder, releases(options.beside)),
            ),
            "checking": (["WU* at n", "Certificate", "Verdict", "Checking", "For each kB"], checking(folder)),
            "growth": (["Input", "n = 1,000", "n = 10,000"], growth(folder)),
            "stream": (["Random formulas in one stream", "Cost"], stream(folder)),
            "refusals": (["Input", "Refused by", "Cost"], refusals(folder)),
        }
        print_table(*tables[options.table])
