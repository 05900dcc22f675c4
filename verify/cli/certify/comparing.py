"""`ltl-certify pairs` and `ltl-certify equiv`."""

import os
from argparse import ArgumentParser, Namespace
from functools import partial

from normalizer.errors import LtlError
from normalizer.options import FORMS
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry, argument
from normalizer.shell.process import complain, exit_status
from normalizer.shell.threads import in_order
from verify.cli.certify.pairing import Pairing, paired
from verify.cli.solving import add_solver_options, solvers_of
from verify.decide.equivalence import compare
from verify.decide.solvers import Deadline
from verify.decide.verifier import with_form
from verify.reports.attempts import attempt, failed_row
from verify.reports.rows import Row, change, row_of
from verify.reports.tally import Tally

_ANY_FORM = "any"


def pairs(parser: ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("originals", metavar="ORIGINALS", help="formulas, one a line, or -")
    parser.add_argument(
        "normalized", metavar="NORMALIZED", help="their normal forms, in the same order, or -"
    )
    parser.add_argument(
        "--form",
        choices=(*FORMS, _ANY_FORM),
        default=FORMS[0],
        help=f"the normal form, or {_ANY_FORM} to check equivalence alone (default: primal)",
    )
    add_solver_options(parser)
    options = parser.parse_args(argv)
    if options.originals == options.normalized == "-":
        parser.error("only one of the two files can be standard input")
    originals, results = (
        list(arguments.inputs_from(options, [path]).with_blanks())
        for path in (options.originals, options.normalized)
    )
    return _compare_all(paired(originals, results), options, options.form)


def equiv(parser: ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("formulas", nargs=2, metavar="FORMULA")
    add_solver_options(parser)
    options = parser.parse_args(argv)
    if all(map(os.path.isfile, options.formulas)):
        complain("warning: these arguments are read as formulas; to compare files, use ltl-certify pairs")
    return _compare_all([(argument(1, options.formulas[0]), argument(2, options.formulas[1]))], options, None)


def _compare_all(pairs: Pairing, options: Namespace, form: str | None) -> int:
    """With a `form`, the second formula of each pair must also be in it."""
    reader = arguments.reader_of(options)

    def check(second: Entry, first: Entry, warnings: list[str]) -> Row:
        lhs = reader.formula(first, warnings)
        try:
            rhs = reader.formula(second, warnings)
        except LtlError as error:
            return failed_row(second, error)
        result = compare(solvers, lhs, rhs, options.bound, Deadline(options.timeout), reader.limits)
        equivalent = {"proved": True, "refuted": False}.get(result.verdict)
        result = with_form(result, form) if form and form != _ANY_FORM else result
        headline = change(result, "==") + (f"  ({result.message})" if result else "")
        row = row_of(first.source, result, headline, ("first", "second"))
        if form:
            row.record["equivalent"] = equivalent
        return row

    def audit(pair: tuple[Entry, Entry]) -> Row:
        row = attempt(pair[0], partial(check, pair[1]))
        if form:
            row.record.setdefault("equivalent", None)
        return row

    tally = Tally("pair")
    with solvers_of(options) as solvers:
        rows = in_order(audit, pairs, options.jobs)
        tally.print_all(rows, options.json, pairs.__len__)
    return exit_status(tally.verdicts)
