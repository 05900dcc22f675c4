"""How often an output is in the class of its property, as Spot gives it."""

from argparse import ArgumentParser
from pathlib import Path

from benchmarks.measure import formulas_in, print_table
from benchmarks.sizes import random_suite
from normalizer import normalize
from verify import check_form
from verify.cli.certify.semantic_class import LOWEST
from verify.engines.spot_backend import property_class


def row(name: str, texts: list[str]) -> list[object]:
    reached = {"delta2": 0, "least": 0}
    for text in texts:
        outputs = {form: normalize(text, form) for form in reached}
        lowest = LOWEST[property_class(outputs["least"])]
        for form, output in outputs.items():
            reached[form] += check_form(output).formula_class in lowest
    return [name, f"{len(texts):,}", *(f"{count:,}" for count in reached.values())]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seed", action="append", type=int, default=[], help="add formulas from `randltl`")
    options = parser.parse_args()
    suites = {f"`{path.stem}`": formulas_in(path) for path in options.files}
    suites |= {f"`randltl`, seed {seed}": random_suite(seed) for seed in options.seed}
    print_table(["Suite", "Formulas", "`--form delta2`", "`--form least`"], map(row, suites, suites.values()))
