"""`ltl-certify proof`."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from normalizer.errors import LtlError
from normalizer.limits import Limits
from normalizer.printers.spot import abbreviate
from normalizer.processes.parallel_map import in_order
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry, Inputs
from normalizer.shell.lifecycle import complain
from normalizer.shell.reader import clipped
from verify.checks import check_text
from verify.reports.rows import INDENT, Row, attempt, row_of
from verify.reports.tally import AT_FIRST_POSITION, counted, print_rows, run_without_solvers
from verify.result import Result

_LONGEST_CERTIFICATE = 1 << 30
_SIDE_WIDTH = 60

Check = Callable[[str, str], Row]
"""Gives the row for a source and the text of its certificate."""


def run(parser: ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("files", nargs="+", metavar="FILE", help="certificates, one a line; a folder; or -")
    parser.add_argument(
        "--checker",
        choices=("python", "lean"),
        default="python",
        help="lean is proved sound, and needs Lean to build it once (default: python)",
    )
    arguments.add_memory(parser)
    options = parser.parse_intermixed_args(argv)
    inputs = Inputs(
        options.files,
        longest=_LONGEST_CERTIFICATE,
        whole_file=options.whole_file,
        suffixes=(".jsonl", ".json", ".cert"),
        tidy=False,
    )
    limits = arguments.reader_of(options).limits
    if options.checker == "lean":
        return _run_lean(limits, inputs, options)
    return run_without_solvers(
        "certificate", partial(_job, partial(_by_python, limits, options.json)), inputs, options
    )


def _by_python(limits: Limits, as_json: bool, source: str, certificate: str) -> Row:
    result = check_text(certificate, limits)
    sides = [abbreviate(side, _SIDE_WIDTH) for side in (result.input, result.output) if side]
    premises = {"assume": list(map(str, result.assume)), "hypotheses": list(map(str, result.hypotheses))}
    if result and not result.claim and not as_json:
        result = replace(result, input=None, output=None)  # Only the JSON object has their whole texts.
    return _row(source, result, sides, premises)


def _run_lean(limits: Limits, inputs: Inputs, options: Namespace) -> int:
    from verify.lean.build import built
    from verify.lean.process import LeanChecker, result_of

    def by_lean(source: str, certificate: str) -> Row:
        report = checker.check(certificate, options.timeout)
        # The claim is shown in Lean's own words: Python neither reads these texts nor prints them again.
        sides: dict[str, str] = {key: report[key] for key in ("input", "output") if key in report}
        shown = [clipped(text, _SIDE_WIDTH) for text in sides.values()]
        row = _row(source, result_of(report, certificate, limits), shown, report)
        row.record.update(sides)
        return row

    memory = options.max_memory and options.max_memory << 20
    with LeanChecker(built(complain), max_range=limits.max_range, memory=memory) as checker:
        rows = in_order(partial(_job, by_lean), inputs, options.jobs)
        return print_rows("certificate", rows, inputs, options)


def _job(check: Check, entry: Entry) -> Row:
    row = attempt(entry, partial(_check_entry, check))
    if row.verdict == "error":
        row.record.pop("input", None)  # That would be the certificate, not its formula.
    return row


def _check_entry(check: Check, entry: Entry, warnings: list[str]) -> Row:
    if entry.problem:
        raise LtlError(entry.problem)
    if len(entry.text) > _LONGEST_CERTIFICATE:
        raise LtlError(f"a certificate may have at most {_LONGEST_CERTIFICATE:,} characters")
    return check(entry.source, _repaired(entry.text))


def _row(source: str, result: Result, sides: list[str], premises: dict[str, Any]) -> Row:
    """`sides` are the formulas for the headline, and `premises` has the texts of a question's."""
    if result.claim:
        return _question_row(source, result, sides, premises)
    steps = counted(result.steps["total"] if result.steps else 0, "step")
    form = (
        f"class {result.formula_class}"
        if result.form == "least" and result and result.formula_class
        else result.form
    )
    claim = f"{form}, {AT_FIRST_POSITION}" if result.initial else form
    return row_of(source, result, f"{'  =>  '.join(sides)}  ({claim}, {steps})")


def _question_row(source: str, result: Result, sides: list[str], premises: dict[str, Any]) -> Row:
    arrow = ("=/=>", "=>") if result.claim == "implies" else ("!=", "==")
    headline = f"{result.rule}: " * bool(result.rule) + f"  {arrow[bool(result.holds)]}  ".join(sides)
    labels = ("lhs", "rhs") if result.claim == "rule" else ("first", "second")
    row = row_of(source, result, headline + (f"  ({result.message})" if result else ""), labels)
    row.record.update(claim=result.claim, holds=result.holds)
    if form := row.record.pop("form", None):
        row.record.update(normal_form=form, in_form=result.in_form)
    nouns = {"assume": "condition" if result.claim == "rule" else "assumption", "hypotheses": "hypothesis"}
    row.record.update({key: premises[key] for key in nouns})
    # The verdict rests on these, so they are printed in full.
    row.lines[1:1] = [[INDENT, f"{noun}: {text}"] for key, noun in nouns.items() for text in premises[key]]
    return row


def _repaired(line: str) -> str:
    """Undo what an editor does to JSON: all quotes curled, or hard spaces between the values."""
    if line.isascii():
        return line
    if '"' not in line:
        line = re.sub("[“”„]", '"', line)
    return re.sub(r'("(?:[^"\\]|\\.)*"?)|[\s\ufeff]', lambda found: found[1] or " ", line)
