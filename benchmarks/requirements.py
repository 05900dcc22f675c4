"""`ltl-certify requirements` on specifications with planted flaws, and conflicts among many lines."""

import json
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.measure import print_table, run

# Patterns of Dwyer, Avrunin and Corbett. Each line has its own atom p, so none follows from the others.
_PATTERNS = [
    "G({p} -> F {s})",
    "G({p} -> X {s})",
    "G({p} -> ({q} U {s}))",
    "G({p} -> ({q} W {s}))",
    "G !({p} & {q})",
    "!{p} W {s}",
    "GF {p} -> GF {s}",
    "G({p} -> X({q} & XF {s}))",
    "F {r} -> (!{p} U ({s} | {r}))",
    "G(({q} & !{r} & F {r}) -> (!{p} U {r}))",
    "G({q} & !{r} -> (({p} -> (!{r} U ({s} & !{r}))) W {r}))",
    "G({p} -> O {q})",
]
# For each kind: lines over the atoms x, y and z and the shared signal s, and those that have the flaw.
_PLANTS = [
    ("unsatisfiable", ["G {x} & F(!{x} & {s})"], [0]),
    ("valid", ["G {s} -> F({s} | {x})"], [0]),
    ("conflict", ["G({x} -> F({y} & {s}))", "GF {x}", "FG !{y}"], [0, 1, 2]),
    ("conflict", ["F({x} & X {z})", "G({x} -> X !{z})"], [0, 1]),
    ("redundant", ["G({x} -> X {y})", "G({y} -> F {s})", "G({x} -> F {s})"], [2]),
    ("vacuous", ["G !({x} & {y})", "G({x} & {y} -> F {s})"], [1]),
]


def planted(lines: int, signals: int, seed: int) -> list[tuple[str, list[str]]]:
    """Each line with the kinds of its findings."""
    random = Random(seed)
    names = [f"s{number}" for number in range(signals)]
    found: list[tuple[str, list[str]]] = []
    for number, (kind, texts, flawed) in enumerate(_PLANTS * 2):
        atoms = {name: f"{name}{number}" for name in "xyz"} | {"s": random.choice(names)}
        found += [(text.format(**atoms), [kind] * (index in flawed)) for index, text in enumerate(texts)]
    while len(found) < lines:
        q, r, s = random.sample(names, 3)
        found.append((random.choice(_PATTERNS).format(p=f"p{len(found)}", q=q, r=r, s=s), []))
    random.shuffle(found)
    return found


def _flaws(file: Path) -> Iterator[list[object]]:
    for signals in (10, 50, 400):
        seconds, right, others = [], 0, 0
        for seed in range(3):
            lines = planted(200, signals, seed)
            file.write_text("".join(text + "\n" for text, _ in lines))
            done = run("ltl-certify", "requirements", "--json", file)
            for (_, kinds), record in zip(lines, map(json.loads, done.output.splitlines()), strict=True):
                agrees = (
                    kinds == [one["kind"] for one in record["findings"]] and record["verdict"] != "unknown"
                )
                right, others = right + (agrees and bool(kinds)), others + (not agrees)
            seconds.append(done.seconds)
        flawed = 3 * sum(bool(kinds) for _, kinds in lines)
        yield [signals, f"{right} of {flawed}", others, f"{max(seconds):.1f}"]


def _conflicts(file: Path) -> Iterator[list[object]]:
    shapes = {"independent": "G(r{0} -> F g{0})", "in a chain": "G(r{0} -> F r{1})"}
    for command in (["sat", "--together"], ["requirements"]):
        for name, shape in shapes.items():
            seconds = []
            for count in (1000, 10_000):
                lines = [shape.format(number, number + 1) for number in range(count - 2)]
                lines.insert(count // 3, "GF r7")
                lines.insert(2 * count // 3, "FG !g7" if name == "independent" else "FG !r9")
                file.write_text("\n".join(lines))
                done = run("ltl-certify", *command, "--json", file)
                assert done.status == 1 and '"conflict"' in done.output and '"unknown"' not in done.output
                seconds.append(done.seconds)
            yield [
                f"`{' '.join(command)}`",
                name,
                *(f"{one:.1f}" for one in seconds),
                f"{seconds[1] / seconds[0]:.1f}",
            ]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["flaws", "conflicts"])
    part = parser.parse_args().part
    with TemporaryDirectory() as folder:
        path = Path(folder, "lines.ltl")
        if part == "flaws":
            print_table(
                ["Shared signals", "Flawed lines found", "Other lines reported", "Seconds"], _flaws(path)
            )
        else:
            print_table(["Command", "Lines", "1,000 lines", "10,000 lines", "Ratio"], _conflicts(path))
