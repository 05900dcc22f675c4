"""The paper's table of blow-ups and times, for each strategy and for Spot's `to_delta2`."""

import warnings
from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from random import Random
from statistics import mean
from time import perf_counter
from typing import Any, NamedTuple

import spot

from benchmarks.measure import formulas_in, print_table
from corpus.random_formulas import BINARY, UNARY, random_formula
from normalizer import AtomWarning, LimitError, normalize
from normalizer.processes import collect_rarely

# From Esparza, Rubio and Sickert, for their suites of these names.
OWL_AS_PUBLISHED = {
    "random1000": "1.06 / 10.69 / 3.90",
    "wu": "2.12 / 4.00 / 2.60",
    "uwuw": "27.86 / 73.33 / 10.05",
    "tlsf21_100": "1.17 / 8.02 / 2.48",
    "tlsf21_300": "1.14 / 12.54 / 2.47",
}
TOOLS: dict[str, Callable[[str], object]] = {
    "`small`": normalize,
    "`paper`": partial(normalize, strategy="paper"),
    "`closed-form`": partial(normalize, strategy="closed-form"),
    "`small`, Δ₂": partial(normalize, form="delta2"),
    "Spot, Δ₂": lambda text: spot.to_delta2(spot.formula(text)),
}


class Size(NamedTuple):
    tree: int
    dag: int


class Measured(NamedTuple):
    sizes: list[tuple[Size, Size]]
    refused: int
    seconds: float

    def blow_ups(self) -> str:
        if not self.sizes:
            return "all refused"
        trees = [after.tree / before.tree for before, after in self.sizes]
        dag = max(after.dag / before.dag for before, after in self.sizes)
        return f"{mean(trees):.2f} / {max(trees):.2f} / {dag:.2f}" + f" ({self.refused} refused)" * bool(
            self.refused
        )


def size_of(text: str) -> Size:
    """Nodes of the tree and of the DAG that Spot reads from the text. Constants count as none."""
    root = spot.formula(text)
    sizes: dict[Any, int] = {}
    stack = [root]
    while stack:
        node = stack.pop()
        if node in sizes:
            continue
        if missing := [child for child in node if child not in sizes]:
            stack += [node, *missing]
        else:
            sizes[node] = 0 if node.is_constant() else 1 + sum(sizes[child] for child in node)
    return Size(sizes[root], sum(size > 0 for size in sizes.values()))


def measure(tool: Callable[[str], object], texts: list[str]) -> Measured:
    sizes, refused, seconds = [], 0, 0.0
    for text in texts:
        start = perf_counter()
        try:
            output = str(tool(text))
        except LimitError:
            refused += 1
            continue
        finally:
            seconds += perf_counter() - start
        if (before := size_of(text)).tree:
            sizes.append((before, size_of(output)))
    return Measured(sizes, refused, seconds)


def random_suite(seed: int) -> list[str]:
    # Spot's parser cuts this text up in place, so it must not be a constant that is used again.
    priorities = ",".join(f"{operator}=0" for operator in ("not", "implies", "equiv", "xor"))
    formulas = spot.randltl(4, seed=seed, tree_size=15, ltl_priorities=priorities, simplify=0)
    return [str(formula) for formula in islice(formulas, 1000)]


def fresh_suites(seed: int) -> dict[str, list[str]]:
    """Other formulas of the kinds in `sugar30` and `random50`."""
    random = Random(seed)
    kinds = {"sugar30": (200, 30, BINARY), "random50": (100, 50, BINARY[:6])}
    return {
        f"{name} {seed}": [str(random_formula(random, size, "abcd", UNARY, binary)) for _ in range(count)]
        for name, (count, size, binary) in kinds.items()
    }


def plot(results: dict[str, dict[str, Measured]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.8), layout="constrained")
    axes = figure.subplots()
    for tool, colour, marker in [
        ("`paper`", "#e69f00", "^"),
        ("Spot, Δ₂", "#777777", "x"),
        ("`small`", "#0072b2", "o"),
    ]:
        pairs = [pair for suite in results.values() for pair in suite[tool].sizes]
        points = sorted({(before.tree, max(1, after.tree)) for before, after in pairs})
        xs, ys = zip(*points, strict=True)
        axes.scatter(xs, ys, s=12, c=colour, marker=marker, alpha=0.6, label=tool.replace("`", ""))
    axes.set(xscale="log", yscale="log", xlabel="nodes of the input", ylabel="nodes of the output")
    axes.axline((1, 1), (10, 10), color="black", linewidth=0.7, label="same size")
    axes.legend(loc="upper left")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument(
        "--seed",
        "--randltl",
        action="append",
        type=int,
        default=[],
        help="add three suites of fresh random formulas",
    )
    extent = parser.add_mutually_exclusive_group()
    extent.add_argument("--small-only", action="store_true", help="leave out the other strategies and Spot")
    extent.add_argument("--plot", type=Path, metavar="FILE", help="draw output size against input size")
    options = parser.parse_args()
    warnings.simplefilter("ignore", AtomWarning)
    collect_rarely()
    suites = {path.stem: formulas_in(path) for path in options.files}
    for seed in options.seed:
        suites |= {f"randltl {seed}": random_suite(seed)} | fresh_suites(seed)
    tools = ["`small`"] if options.small_only else list(TOOLS)
    results = {name: {tool: measure(TOOLS[tool], texts) for tool in tools} for name, texts in suites.items()}
    print("Mean tree blow-up / worst tree blow-up / worst DAG blow-up\n")
    print_table(
        ["Suite", *tools, "Owl, as published"],
        (
            [f"`{name}`", *(cell.blow_ups() for cell in row.values()), OWL_AS_PUBLISHED.get(name, "")]
            for name, row in results.items()
        ),
    )
    print("Seconds to parse, normalize and print, in one process\n")
    times = (
        [f"`{name}`", *(f"{cell.seconds:.2f}" for cell in row.values())] for name, row in results.items()
    )
    print_table(["Suite", *tools], times)
    if options.plot:
        plot(results, options.plot)


if __name__ == "__main__":
    main()
