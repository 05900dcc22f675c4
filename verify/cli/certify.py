"""`ltl-certify`. Checking a certificate or a form loads neither the rewriter nor a solver."""

import os
import re
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from functools import partial

from normalizer import __version__
from normalizer.cli import arguments
from normalizer.cli.inputs import Entry, Inputs, argument
from normalizer.cli.parallel import spread
from normalizer.cli.process import complain, exit_status
from normalizer.cli.reading import Reader
from normalizer.errors import LtlError
from normalizer.limits import Limits
from verify.certificate import read_certificate
from verify.checker import check_certificate
from verify.cli.pairing import Pairing, paired
from verify.cli.rows import Row, attempt, change, failed_row, row_of
from verify.cli.solving import add_solver_options, solvers_of
from verify.cli.tally import Tally, counted
from verify.defaults import COMPARE_SECONDS
from verify.form import check_form

# Each subcommand: what it does, and an example.
_COMMANDS = {
    "proof": ("check certificates", "ltl-certify proof specs.jsonl"),
    "pairs": (
        "check another tool's output line by line: equivalent, and in normal form",
        "ltl-certify pairs specs.ltl normal.ltl --form delta2",
    ),
    "equiv": ("decide whether two formulas are equivalent", "ltl-certify equiv 'a W b' '(a U b) | G a'"),
    "form": ("check the conditions of the normal form, and give the class", "ltl-certify form -f 'G(a U b)'"),
}
_LONGEST_CERTIFICATE = 1 << 30


def main(argv: list[str]) -> int:
    if not argv or argv[0] not in _COMMANDS:
        overview = _overview()
        if _COMMANDS.keys().isdisjoint(argv):
            overview.parse_args(argv)
        overview.error("the command comes before its options")
    name, (purpose, example) = argv[0], _COMMANDS[argv[0]]
    timeout = COMPARE_SECONDS if name in ("pairs", "equiv") else None
    parser = arguments.command(f"ltl-certify {name}", f"{purpose.capitalize()}.", f"\n  {example}\n", timeout)
    return {"proof": _proof, "pairs": _pairs, "equiv": _equiv, "form": _form}[name](parser, argv[1:])


def _overview() -> ArgumentParser:
    parser = ArgumentParser(
        "ltl-certify",
        description="Check certificates, normal forms and equivalences.",
        epilog="examples:\n" + "\n".join(f"  {example}" for _, example in _COMMANDS.values()),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ltl-certify (ltlcert) {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (purpose, _) in _COMMANDS.items():
        commands.add_parser(name, help=purpose)
    return parser


def _run_without_solvers(noun: str, job: Callable[[Entry], Row], inputs: Inputs, options: Namespace) -> int:
    tally = Tally(noun)
    rows = spread(job, failed_row, inputs, options.jobs, kill_after=options.timeout)
    tally.print_all(rows, options.json, None if inputs.typed_by_hand else inputs.count)
    return exit_status(tally.verdicts)


def _proof(parser: ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("files", nargs="+", metavar="FILE", help="certificates, one a line; a folder; or -")
    options = parser.parse_intermixed_args(argv)
    inputs = Inputs(
        options.files,
        longest=_LONGEST_CERTIFICATE,
        whole_file=options.whole_file,
        suffixes=(".jsonl", ".json", ".cert"),
        tidy=False,
    )
    return _run_without_solvers(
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
    certificate = read_certificate(_repaired(entry.text), limits)
    result = check_certificate(certificate)
    steps = counted(result.steps["total"] if result.steps else 0, "step")
    return row_of(entry.source, result, f"{change(result, '=>')}  ({certificate.form}, {steps})")


def _repaired(line: str) -> str:
    """Undo what an editor does to JSON: all quotes curled, or hard spaces between the values."""
    if line.isascii():
        return line
    if '"' not in line:
        line = re.sub("[“”„]", '"', line)
    return re.sub(r'("(?:[^"\\]|\\.)*"?)|[\s\ufeff]', lambda found: found[1] or " ", line)


def _form(parser: ArgumentParser, argv: list[str]) -> int:
    arguments.add_formulas(parser)
    arguments.add_form(parser)
    options = parser.parse_intermixed_args(argv)
    job = partial(attempt, check=partial(_check_form, arguments.reader_of(options), options.form))
    return _run_without_solvers("formula", job, arguments.inputs_of(options), options)


def _check_form(reader: Reader, form: str, entry: Entry, warnings: list[str]) -> Row:
    formula = reader.formula(entry, warnings)
    result = check_form(formula, form)
    facts = [f"in {form} form"] * bool(result) + [f"class {result.formula_class}"] * bool(
        result.formula_class
    )
    row = row_of(entry.source, result, change(result, "") + (f"  ({', '.join(facts)})" if facts else ""))
    row.record["input"] = reader.spot_text(entry, formula)
    return row


def _pairs(parser: ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("originals", metavar="ORIGINALS", help="formulas, one a line, or -")
    parser.add_argument(
        "normalized", metavar="NORMALIZED", help="their normal forms, in the same order, or -"
    )
    arguments.add_form(parser)
    add_solver_options(parser)
    options = parser.parse_args(argv)
    if options.originals == options.normalized == "-":
        parser.error("only one of the two files can be standard input")
    originals, results = (
        list(Inputs([path], longest=options.max_input, whole_file=options.whole_file).with_blanks())
        for path in (options.originals, options.normalized)
    )
    return _compare_all(paired(originals, results), options, options.form)


def _equiv(parser: ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("formulas", nargs=2, metavar="FORMULA")
    add_solver_options(parser)
    options = parser.parse_args(argv)
    if all(map(os.path.isfile, options.formulas)):
        complain("warning: these arguments are read as formulas; to compare files, use ltl-certify pairs")
    return _compare_all([(argument(1, options.formulas[0]), argument(2, options.formulas[1]))], options, None)


def _compare_all(pairs: Pairing, options: Namespace, form: str | None) -> int:
    """With a `form`, the second formula of each pair must also be in it."""
    from normalizer.workers import in_order
    from verify.equivalence import compare
    from verify.solvers import Deadline
    from verify.verifier import with_form

    reader = arguments.reader_of(options)

    def check(second: Entry, first: Entry, warnings: list[str]) -> Row:
        lhs = reader.formula(first, warnings)
        try:
            rhs = reader.formula(second, warnings)
        except LtlError as error:
            return failed_row(second, error)
        result = compare(solvers, lhs, rhs, options.bound, Deadline(options.timeout))
        result = with_form(result, form) if form else result
        headline = change(result, "==") + (f"  ({result.message})" if result else "")
        return row_of(first.source, result, headline, ("first", "second"))

    tally = Tally("pair")
    with solvers_of(options) as solvers:
        rows = in_order(lambda pair: attempt(pair[0], partial(check, pair[1])), pairs, options.jobs)
        tally.print_all(rows, options.json, pairs.__len__)
    return exit_status(tally.verdicts)
