"""`ltl-certify automaton`."""

from argparse import ArgumentParser

from normalizer.errors import LtlError
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry, argument
from normalizer.shell.lifecycle import exit_status
from verify.cli.automaton import add_memory, automata_of
from verify.reports.rows import Row, attempt, change, failed_row, row_of
from verify.reports.tally import Tally


def run(parser: ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("formula", metavar="FORMULA")
    parser.add_argument("file", metavar="FILE.hoa", help="one automaton, deterministic or not, or -")
    add_memory(parser)
    options = parser.parse_args(argv)
    reader = arguments.reader_of(options)
    file = Entry("<stdin>" if options.file == "-" else options.file, 0, "")

    def audit(entry: Entry, warnings: list[str]) -> Row:
        formula = reader.formula(entry, warnings)
        pending: list[str] = []
        try:
            hoa = _text_of(options.file)
            result = automata.check(hoa, file.file, formula, reader.limits, options.timeout, pending)
            reader.warn(file, pending, warnings)
        except LtlError as error:
            return failed_row(file, error)
        return row_of(file.source, result, f"{change(result, '')}  ({result.message})", ("formula", ""))

    tally = Tally("automaton")
    with automata_of(options) as automata:
        tally.print_all((attempt(entry, audit) for entry in [argument(1, options.formula)]), options.json)
    return exit_status(tally.verdicts)


def _text_of(path: str) -> str:
    try:
        with open(0 if path == "-" else path, encoding="utf-8-sig", closefd=path != "-") as file:
            text = file.read()
    except OSError as error:
        raise LtlError(f"cannot read this file: {error.strerror}") from None
    except UnicodeDecodeError as error:
        raise LtlError(f"byte {error.start} is not UTF-8 text") from None
    # Spot would stop reading there.
    if "\0" in text:
        raise LtlError("this is a binary file, not text")
    return text
