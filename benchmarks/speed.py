"""Whole-process time of `ltl-normalize`, against a script that prints Spot's `to_delta2`."""

from argparse import ArgumentParser
from pathlib import Path
from statistics import median

from benchmarks.measure import print_table, run

_PEER = Path(__file__).with_name("peer.py")


def compare(path: Path, repeats: int, beside: list[Path]) -> list[str]:
    commands = [["python", str(_PEER)]]
    commands += [["ltl-normalize", f"--strategy={strategy}"] for strategy in ("paper", "small")]
    commands += [[str(folder.resolve() / "ltl-normalize"), "--strategy=small"] for folder in beside]
    # Taking turns spreads the machine's noise evenly.
    rounds = [[run(program, option, path).seconds for program, option in commands] for _ in range(repeats)]
    peer, *ours = map(median, zip(*rounds, strict=True))
    return [f"`{path.stem}`", f"{peer:.3f} s", *(f"{time:.2f} s ({time / peer:.1f}×)" for time in ours)]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--repeats", type=int, default=11)
    parser.add_argument(
        "--beside", action="append", type=Path, default=[], metavar="BIN", help="another release's commands"
    )
    options = parser.parse_args()
    titles = ["Suite", "Spot", "`paper`", "`small`", *(f"`small` in {folder}" for folder in options.beside)]
    print_table(titles, (compare(path, options.repeats, options.beside) for path in options.files))
