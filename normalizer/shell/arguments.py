"""The options that the commands share."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import NoReturn

from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.options import FORMS, STRATEGIES
from normalizer.processes import cores
from normalizer.readers.formulas import SYNTAXES
from normalizer.shell.inputs import ARGUMENT, Entry, Inputs
from normalizer.shell.lifecycle import printable
from normalizer.shell.reader import Reader
from normalizer.version import __version__

_LIMITS = {
    "max_input": ("CHARS", "length of one formula's text"),
    "max_depth": ("LEVELS", "nesting of one formula"),
    "max_range": ("COUNT", "X operators that X[n], F[n:m] and G[n:m] expand to"),
    "max_size": ("NODES", "size of one normal form; equiv and pairs try normal forms, proof and form do not"),
}


def whole_number(text: str) -> int:
    try:
        if (number := int(text.replace(",", ""))) > 0:
            return number
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a whole number above 0, not {text!r}")


def seconds(text: str) -> float:
    try:
        if (number := float(text)) > 0:
            return min(number, 1e6)
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a number of seconds above 0, not {text!r}")


def _parameter(text: str) -> tuple[str, int]:
    if found := re.fullmatch(r"\s*([^\s=]+)\s*=\s*(-?[0-9]{1,18})\s*", text):
        return found[1], int(found[2])
    raise ArgumentTypeError(f"expected a name and a whole number, as in n=8, not {text!r}")


class Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def command(program: str, description: str, examples: str, timeout: float | None) -> ArgumentParser:
    """A parser with the options that every command has."""
    parser = Parser(
        program,
        description=description,
        epilog=f"examples:{examples}\nexit status: 0 success, 1 refuted, 2 error, 3 bounded or unknown",
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("--version", action="version", version=f"{program.split()[0]} (ltlcert) {__version__}")
    add("--json", action="store_true", help="print one JSON object a line")
    limit = f"{timeout:g}" if timeout else "none"
    add(
        "--timeout",
        type=seconds,
        default=timeout,
        metavar="SECONDS",
        help=f"for each item (default: {limit})",
    )
    add("--jobs", type=whole_number, default=cores(), metavar="N", help="processes (default: all cores)")
    add("--syntax", choices=SYNTAXES, help="of the input (default: by .tlsf, .smv or .pml, otherwise spot)")
    add(
        "--param", type=_parameter, action="append", default=[], metavar="NAME=VALUE", help="a TLSF parameter"
    )
    add(
        "--column", metavar="COLUMN", help="of a table, with the formulas: a header, a key or a number from 1"
    )
    add("--strict", action="store_true", help="make each warning an error")
    add("--whole-file", action="store_true", help="read each file as one item, not one a line")
    add("--whole-words", action="store_true", help="read FULL and Grant as atoms, not as F(ULL) and G(rant)")
    group = parser.add_argument_group("limits")
    for field, (unit, meaning) in _LIMITS.items():
        default = getattr(DEFAULT_LIMITS, field)
        flag = "--" + field.replace("_", "-")
        group.add_argument(
            flag, type=whole_number, default=default, metavar=unit, help=f"{meaning} ({default:,})"
        )
    return parser


def add_formulas(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="*", metavar="PATH", help="a file of formulas, a model, a table, a folder, or -"
    )
    parser.add_argument(
        "-f", "--formula", dest="formulas", action="append", default=[], metavar="FORMULA", help="one formula"
    )


def add_form(parser: ArgumentParser, forms: tuple[str, ...] = FORMS) -> None:
    parser.add_argument("--form", choices=forms, default=forms[0], help="the normal form (default: primal)")


def add_strategy(parser: ArgumentParser) -> None:
    parser.add_argument("--strategy", choices=STRATEGIES, default=STRATEGIES[0], help="(default: small)")


def add_memory(parser: ArgumentParser, default: int | None = None) -> None:
    meaning = f"for each worker (default: {default or 'none'})"
    parser.add_argument("--max-memory", type=whole_number, default=default, metavar="MIB", help=meaning)


def add_initial(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--initial", action="store_true", help="the output need only equal the input at the first position"
    )


def reader_of(options: Namespace) -> Reader:
    limits = Limits(*(getattr(options, field) for field in Limits._fields))
    return Reader(options.whole_words, limits, options.syntax or "spot", tuple(options.param), options.strict)


def inputs_of(options: Namespace) -> Inputs:
    """The formulas that were named, or standard input if none was."""
    paths = options.paths or ([] if options.formulas else ["-"])
    return inputs_from(options, paths, options.formulas)


def inputs_from(options: Namespace, paths: Sequence[str], formulas: Sequence[str] = ()) -> Inputs:
    return Inputs(
        paths,
        formulas,
        longest=options.max_input,
        whole_file=options.whole_file,
        syntax=options.syntax,
        column=options.column,
    )


def formula_argument(options: Namespace, number: int, text: str, place: str = ARGUMENT) -> Entry:
    """A FORMULA on the command line, which may be the path of a file of properties."""
    return inputs_from(options, []).argument(number, text, place)
