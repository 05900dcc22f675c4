"""Print rows as they come, count them, and end with a summary."""

import sys
from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Callable, Generator
from contextlib import closing
from time import monotonic
from typing import TextIO

from normalizer.errors import LtlError
from normalizer.processes.parallel_map import spread
from normalizer.shell.inputs import Entry, Inputs
from normalizer.shell.lifecycle import exit_status, uninterrupted
from normalizer.shell.screen import Screen, Styled
from verify.engines import BOUNDED, TITLES
from verify.reports.rows import STYLES, Row, failed_row

AT_FIRST_POSITION = "at the first position only"
_BY_METHOD = {"abstraction": "by abstraction", "contexts": "by abstract contexts", "concrete": "literally"}


class Tally:
    """`noun` says what is checked. With `keep`, the rows stay in `rows`."""

    def __init__(self, noun: str, bound: int = 0, keep: bool = False) -> None:
        self.noun = noun
        self.complete = False
        self.verdicts: Counter[str] = Counter()
        self.by_rule: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.rows: list[Row] = []
        self._by_method: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._end_to_end: Counter[str] = Counter()
        self._provers: Counter[str] = Counter()
        self._bound = bound
        self._keep = keep
        self._start = monotonic()

    def print_all(
        self,
        rows: Generator[Row, None, None],
        as_json: bool,
        total: Callable[[], int | None] | None = None,
        certificates: TextIO | None = None,
    ) -> None:
        """Certificates that go to standard output take the place of the rows."""
        silent = certificates is sys.stdout
        with Screen(f"checking {self.noun}s", total) as screen, closing(rows):
            for row in rows:
                with uninterrupted:
                    self._add(row)
                    for note in row.notes:
                        screen.err(note)
                    if certificates and row.certificate:
                        print(row.certificate, file=certificates, flush=True)
                    if not silent:
                        screen.report([[_json(row)]] if as_json else row.lines)
                    screen.advance()
        if not self.verdicts:
            raise LtlError(f"there is no {self.noun} in the input, so nothing was checked")
        self.complete = True
        if (as_json or silent) and screen.showed_progress:
            screen.err(*self.summary()[0])
        elif not (as_json or silent) and (self.verdicts.total() > 1 or self._by_method):
            for line in [[], *self.summary()]:
                screen.out(*line)

    def _add(self, row: Row) -> None:
        self.verdicts[row.verdict] += 1
        self._provers.update(row.record.get("provers", ()))
        steps = row.record.get("steps", {})
        for engine, methods in steps.get("methods", {}).items():
            if engine in TITLES:
                self._by_method[engine].update(methods)
        for rule, counts in steps.get("rules", {}).items():
            self.by_rule[rule].update(counts)
        if "end_to_end" in steps:
            self._end_to_end[steps["end_to_end"]] += 1
        if self._keep:
            self.rows.append(row)

    def summary(self) -> list[Styled]:
        count = self.verdicts.total()
        first: list[str | tuple[str, str]] = [
            f"{counted(count, self.noun)} in {monotonic() - self._start:.1f} s: "
        ]
        for verdict, style in STYLES.items():
            if self.verdicts[verdict]:
                first += [(f"{self.verdicts[verdict]:,} {verdict}", style), ", "]
        lines = [f"  {number:,} proved by {TITLES[engine]}" for engine, number in self._provers.items()]
        if self._by_method:
            steps = sum(counts["total"] for counts in self.by_rule.values())
            lines.append(f"{counted(steps, 'step')} by {counted(len(self.by_rule), 'rule')}")
        for engine, methods in sorted(self._by_method.items(), key=lambda item: item[0] == BOUNDED):
            did = (
                f"searched by Z3 to bound {self._bound}"
                if engine == BOUNDED
                else f"proved by {TITLES[engine]}"
            )
            how = ", ".join(
                f"{number:,} {_BY_METHOD[method]}" for method, number in methods.items() if number
            )
            lines.append(f"  {methods.total():,} {did}" + (f": {how}" if how else ""))
        if self._end_to_end.keys() - {"sampled"}:
            meanings = {
                "bounded": "without a difference",
                "unknown": "over budget",
                "refuted": "with a difference",
            }
            ends = [
                f"{self._end_to_end[key]:,} {text}" for key, text in meanings.items() if self._end_to_end[key]
            ]
            lines.append(f"whole input against whole output, to bound {self._bound}: {', '.join(ends)}")
        if sampled := self._end_to_end["sampled"]:
            lines.append(
                f"whole input against whole output, on sample words only: {sampled:,} without a difference"
            )
        return [first[:-1], *([line] for line in lines)]


def _json(row: Row) -> str:
    import json

    return json.dumps(row.record)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def run_without_solvers(noun: str, job: Callable[[Entry], Row], inputs: Inputs, options: Namespace) -> int:
    rows = spread(job, failed_row, inputs, options.jobs, options.timeout, options.max_memory)
    return print_rows(noun, rows, inputs, options)


def print_rows(noun: str, rows: Generator[Row, None, None], inputs: Inputs, options: Namespace) -> int:
    """Returns the exit status."""
    tally = Tally(noun)
    tally.print_all(rows, options.json, None if inputs.typed_by_hand else inputs.count)
    return exit_status(tally.verdicts)
