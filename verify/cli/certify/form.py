"""`ltl-certify form`."""

from argparse import ArgumentParser
from functools import partial

from normalizer.properties import Property
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry
from normalizer.shell.reader import Reader
from verify.checks import check_form
from verify.reports.rows import Row, attempt, change, row_of
from verify.reports.tally import run_without_solvers


def run(parser: ArgumentParser, argv: list[str]) -> int:
    arguments.add_formulas(parser)
    arguments.add_form(parser)
    parser.add_argument(
        "--semantic",
        action="store_true",
        help="also give the class of the property itself, by Spot, and whether the formula is in that class",
    )
    arguments.add_memory(parser)
    options = parser.parse_intermixed_args(argv)
    if options.semantic:
        from verify.cli.certify import semantic_class

        return semantic_class.run(options, _form_row)
    job = partial(attempt, check=partial(_check_form, arguments.reader_of(options), options.form))
    return run_without_solvers("formula", job, arguments.inputs_of(options), options)


def _check_form(reader: Reader, form: str, entry: Entry, warnings: list[str]) -> Row:
    return _form_row(reader, form, entry, reader.read(entry, warnings))


def _form_row(reader: Reader, form: str, entry: Entry, found: Property) -> Row:
    result = check_form(found.formula, form)
    facts = [f"in {form} form"] * bool(result) + [f"class {result.formula_class}"] * bool(
        result.formula_class
    )
    row = row_of(entry.source, result, change(result, "") + (f"  ({', '.join(facts)})" if facts else ""))
    row.record["input"] = reader.spot_text(found)
    return row
