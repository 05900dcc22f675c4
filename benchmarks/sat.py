"""How many formulas `ltl-certify sat` decides in 10 s each, and the time of `pairs` and of rules."""

import json
import resource
import subprocess
import sys
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any, NamedTuple

from benchmarks.measure import formulas_in, print_table, run
from benchmarks.sat_families import instances

_SECONDS = 10
CERTIFY = Path(sys.executable).with_name("ltl-certify")
_SMALL_PAIRS = [
    ("a W b", "(a U b) | G a"),
    ("G(a U b)", "GF b & G(a | b)"),
    ("a U b", "a W b"),
    ("FG a", "G a"),
]
_REPEATS = 5
_RULES = 100


class Timed(NamedTuple):
    records: list[dict[str, Any]]
    seconds: float
    processor_seconds: float
    """With those of the workers."""


def certify(program: Path, *args: object, lines: Sequence[str] = ()) -> Timed:
    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    command = [str(part) for part in (program, *args, "--json", "--timeout", _SECONDS)]
    start, before = perf_counter(), used()
    output = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True).stdout
    return Timed(list(map(json.loads, output.splitlines())), perf_counter() - start, used() - before)


def decided(record: dict[str, Any]) -> bool:
    return record["verdict"] in ("proved", "refuted") and record["seconds"] <= _SECONDS


def sat_row(name: str, texts: Sequence[str], answers: Sequence[bool | None]) -> list[object]:
    """An empty text is a formula that was lost on the way."""
    kept = [(text, answer) for text, answer in zip(texts, answers, strict=True) if text]
    records, seconds, _ = certify(CERTIFY, "sat", "--whole-words", lines=[text for text, _ in kept])
    done = [(record, answer) for record, (_, answer) in zip(records, kept, strict=True) if decided(record)]
    wrong = sum(answer not in (None, record["verdict"] == "proved") for record, answer in done)
    slowest = max((record["seconds"] for record, _ in done), default=0)
    return [name, len(texts), len(done), wrong, f"{slowest:.1f} s", f"{seconds:.1f} s"]


def normal_forms(path: Path, *flags: str) -> list[str]:
    return run("ltl-normalize", path, "--timeout", _SECONDS, *flags).output.splitlines()


def sat_rows(files: dict[Path, bool], with_normal_form: bool, with_families: bool) -> Iterator[list[object]]:
    for path, answer in files.items():
        answers = [answer] * len(texts := formulas_in(path))
        yield sat_row(path.name, texts, answers)
        if with_normal_form:
            yield sat_row(f"{path.name}, normalized", normal_forms(path, "--whole-words"), answers)
    families = defaultdict(list)
    for name, text, known in instances() if with_families else ():
        families[name.partition("/")[0]].append((text, known))
    for name, members in families.items():
        yield sat_row(name, [text for text, _ in members], [known for _, known in members])


def pair_rows(path: Path, programs: dict[str, Path]) -> Iterator[list[object]]:
    outputs = normal_forms(path)
    proved_here: set[str] = set()
    with TemporaryDirectory() as folder:
        (originals := Path(folder, "originals.ltl")).write_text("\n".join(formulas_in(path)))
        for name, program in programs.items():
            whole = certify(program, "pairs", originals, "-", lines=outputs)
            proved = {record["source"] for record in whole.records if record["verdict"] == "proved"}
            proved_here = proved if program == CERTIFY else proved_here
            small = [certify(program, "equiv", *pair) for pair in _SMALL_PAIRS * _REPEATS]
            yield [
                name,
                f"{len(proved)} of {len(outputs)}",
                len(proved - proved_here),
                f"{whole.seconds:.0f} s, {whole.processor_seconds:.0f} s",
                f"{median(one.seconds for one in small):.2f} s, "
                f"{median(one.processor_seconds for one in small):.2f} s",
            ]


def rule_row(path: Path) -> list[object]:
    """The first formulas of a file and their normal forms, as pairs and as rules."""
    pairs = [pair for pair in zip(formulas_in(path), normal_forms(path), strict=True) if pair[1]][:_RULES]
    with TemporaryDirectory() as folder:
        (originals := Path(folder, "originals.ltl")).write_text("\n".join(text for text, _ in pairs))
        as_pairs = certify(CERTIFY, "pairs", originals, "-", lines=[output for _, output in pairs])
    rules = [f"r{number}: {text} == {output}" for number, (text, output) in enumerate(pairs)]
    as_rules = certify(CERTIFY.with_name("verify-rules"), "--rules", "-", lines=rules)
    cells = [
        f"{sum(record['verdict'] == 'proved' for record in timed.records)} proved, "
        f"{timed.seconds:.1f} s, {timed.processor_seconds:.1f} s"
        for timed in (as_pairs, as_rules)
    ]
    ratios = as_rules.seconds / as_pairs.seconds, as_rules.processor_seconds / as_pairs.processor_seconds
    return [f"`{path.stem}`", len(pairs), *cells, "{:.1f}, {:.1f}".format(*ratios)]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--satisfiable", type=Path, action="append", default=[], metavar="FILE")
    add("--unsatisfiable", type=Path, action="append", default=[], metavar="FILE")
    add("--normal-form", action="store_true", help="also decide the normal forms of these files")
    add("--families", action="store_true", help="also decide generated formulas")
    add("--pairs", type=Path, metavar="FILE", help="compare these formulas with their normal forms")
    add(
        "--rules",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="time the same equivalences as pairs and as rules",
    )
    add("--baseline", type=Path, metavar="PROGRAM", help="the ltl-certify of another release")
    options = parser.parse_args()
    files = dict.fromkeys(options.satisfiable, True) | dict.fromkeys(options.unsatisfiable, False)
    if files or options.families:
        titles = ["Suite", "Formulas", "Decided", "Wrong", "Slowest decided", "Whole run"]
        print_table(titles, sat_rows(files, options.normal_form, options.families))
    if options.rules:
        titles = [
            "Suite",
            "Equivalences",
            "`pairs` (wall, CPU)",
            "`--rules` (wall, CPU)",
            "Ratio (wall, CPU)",
        ]
        print_table(titles, map(rule_row, options.rules))
    if options.pairs:
        programs = {"this": CERTIFY} | ({"baseline": options.baseline} if options.baseline else {})
        titles = [
            "Release",
            "Proved",
            "Not proved by this",
            "All pairs (wall, CPU)",
            "Small pair (wall, CPU)",
        ]
        print_table(titles, pair_rows(options.pairs, programs))


if __name__ == "__main__":
    main()
