"""What a certificate adds to `ltl-certify sat` and `pairs`, and what checking it takes."""

from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measure import print_table
from benchmarks.sat import CERTIFY, Timed, certify, decided, normal_forms


def _times(run: Timed) -> str:
    return f"{run.seconds:.1f} s, {run.processor_seconds:.1f} s"


def row(name: str, command: Sequence[object], repeats: int, lines: Sequence[str] = ()) -> list[object]:
    """The two commands take turns, and the fastest run of each counts."""
    with TemporaryDirectory() as folder:
        file = Path(folder, "certificates.jsonl")
        runs = [
            [certify(CERTIFY, *command, *flags, lines=lines) for flags in ([], ["--certificate", file])]
            for _ in range(repeats)
        ]
        sizes = [len(line) for line in file.read_text(encoding="utf-8").splitlines()]
        checked = certify(CERTIFY, "proof", file)
    plain, certified = (min(side, key=lambda run: run.seconds) for side in zip(*runs, strict=True))
    ratios = certified.seconds / plain.seconds, certified.processor_seconds / plain.processor_seconds
    accepted = sum(record["verdict"] == "proved" for record in checked.records)
    return [
        name,
        f"{accepted} of {sum(map(decided, certified.records))}",
        _times(plain),
        _times(certified),
        ", ".join(f"{ratio:.1f}" for ratio in ratios),
        f"{median(sizes) / 1000:.1f} kB, {max(sizes) / 1000:.0f} kB",
        _times(checked),
    ]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--sat", type=Path, action="append", default=[], metavar="PATH", help="formulas to decide")
    add("--pairs", type=Path, metavar="FILE", help="compare these formulas with their normal forms")
    add("--repeats", type=int, default=3, help="runs of sat (default: 3)")
    options = parser.parse_args()

    def rows() -> Iterator[list[object]]:
        for path in options.sat:
            yield row(f"sat {path.name}", ["sat", "--whole-words", path], options.repeats)
        if path := options.pairs:
            yield row(f"pairs {path.name}", ["pairs", path, "-"], 1, normal_forms(path))

    titles = ["Command", "Verdicts certified", "Without (wall, CPU)", "With (wall, CPU)", "Ratio (wall, CPU)"]
    print_table([*titles, "Size (median, largest)", "Python checker (wall, CPU)"], rows())


if __name__ == "__main__":
    main()
