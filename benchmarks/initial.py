"""Output size on formulas with past operators, with and without `--initial`."""

import re
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.measure import formulas_in, print_table
from normalizer import LimitError, normalize, parse

_TOKEN = re.compile(r'"[^"]*"|<->|->|[!&|A-Z]|[a-z_]\w*')


def _length(formula: object) -> int:
    """The atoms and operators in the printed text."""
    return len(_TOKEN.findall(str(formula)))


def _summary(texts: list[str], initial: bool) -> str:
    ratios, refused = [], 0
    for formula in map(parse, texts):
        try:
            ratios.append(_length(normalize(formula, initial=initial)) / max(1, _length(formula)))
        except LimitError:
            refused += 1
    return f"{mean(ratios):,.1f} / {max(ratios):,.0f}, {refused} refused"


def rows(paths: list[Path]) -> Iterator[list[object]]:
    for path in paths:
        texts = formulas_in(path)
        yield [f"`{path.stem}`", len(texts), _summary(texts, False), _summary(texts, True)]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="files of formulas")
    print_table(["Suite", "Formulas", "Default", "`--initial`"], rows(parser.parse_args().files))
