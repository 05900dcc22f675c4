"""`ltl-certify proof`."""

import re
from argparse import ArgumentParser
from functools import partial

from normalizer.errors import LtlError
from normalizer.limits import Limits
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry, Inputs
from verify.checks import check_text
from verify.reports.rows import INDENT, Row, attempt, change, row_of
from verify.reports.tally import AT_FIRST_POSITION, counted, run_without_solvers
from verify.result import Result

_LONGEST_CERTIFICATE = 1 << 30


def run(parser: ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("files", nargs="+", metavar="FILE", help="certificates, one a line; a folder; or -")
    arguments.add_memory(parser)
    options = parser.parse_intermixed_args(argv)
    inputs = Inputs(
        options.files,
        longest=_LONGEST_CERTIFICATE,
        whole_file=options.whole_file,
        suffixes=(".jsonl", ".json", ".cert"),
        tidy=False,
    )
    return run_without_solvers(
        "certificate", partial(_proof_job, arguments.reader_of(options).limits), inputs, options
    )


def _proof_job(limits: Limits, entry: Entry) -> Row:
    row = attempt(entry, partial(_check_proof, limits))
    if row.verdict == "error":
        row.record.pop("input", None)  # That would be the certificate, not its formula.
    return row


def _check_proof(limits: Limits, entry: Entry, warnings: list[str]) -> Row:
    if entry.problem:
        raise LtlError(entry.problem)
    if len(entry.text) > _LONGEST_CERTIFICATE:
        raise LtlError(f"a certificate may have at most {_LONGEST_CERTIFICATE:,} characters")
    result = check_text(_repaired(entry.text), limits)
    if result.claim:
        return _question_row(entry.source, result)
    steps = counted(result.steps["total"] if result.steps else 0, "step")
    claim = f"{result.form}, {AT_FIRST_POSITION}" if result.initial else result.form
    return row_of(entry.source, result, f"{change(result, '=>')}  ({claim}, {steps})")


def _question_row(source: str, result: Result) -> Row:
    arrow = ("=/=>", "=>") if result.claim == "implies" else ("!=", "==")
    headline = f"{result.rule}: " * bool(result.rule) + change(result, arrow[bool(result.holds)])
    labels = ("lhs", "rhs") if result.claim == "rule" else ("first", "second")
    row = row_of(source, result, headline + (f"  ({result.message})" if result else ""), labels)
    row.record.update(claim=result.claim, holds=result.holds)
    if form := row.record.pop("form", None):
        row.record.update(normal_form=form, in_form=result.in_form)
    premises = {"assume": result.assume, "hypotheses": result.hypotheses}
    row.record.update({key: list(map(str, formulas)) for key, formulas in premises.items()})
    nouns = {"assume": "condition" if result.claim == "rule" else "assumption", "hypotheses": "hypothesis"}
    # The verdict rests on these, so they are printed in full.
    row.lines[1:1] = [[INDENT, f"{nouns[key]}: {text}"] for key in premises for text in row.record[key]]
    return row


def _repaired(line: str) -> str:
    """Undo what an editor does to JSON: all quotes curled, or hard spaces between the values."""
    if line.isascii():
        return line
    if '"' not in line:
        line = re.sub("[“”„]", '"', line)
    return re.sub(r'("(?:[^"\\]|\\.)*"?)|[\s\ufeff]', lambda found: found[1] or " ", line)
