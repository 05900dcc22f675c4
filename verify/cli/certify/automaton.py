"""`ltl-certify automaton`."""

import re
from argparse import ArgumentParser
from collections.abc import Generator
from contextlib import suppress
from time import monotonic

from normalizer.errors import LtlError
from normalizer.formula import Formula
from normalizer.readers.formulas import Setting, read_text
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry
from normalizer.shell.lifecycle import exit_status
from verify.automata.task import NEVER_CLAIM
from verify.cli.automaton import AutomatonSession, automaton_runner
from verify.cli.runner import unfinished
from verify.defaults import MEMORY_MIB
from verify.reports.rows import Row, change, failed_row, row_of
from verify.reports.tally import Tally

_TOKEN = re.compile(r"([()]|&&|\|\||/\\|\\/|<->|->)")
_CONNECTIVES = ("&&", "||", "/\\", "\\/", "<->", "->")
_TEMPORAL = re.compile(r"\[\]|<>|->|/\\|\\/|\b(?:[UVX]|always|eventually|until|next|implies|equivalent)\b")


def run(parser: ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("formula", metavar="FORMULA")
    parser.add_argument("file", metavar="FILE.hoa", help="one automaton, deterministic or not, or -")
    arguments.add_memory(parser, MEMORY_MIB)
    options = parser.parse_args(argv)
    given = arguments.formula_argument(options, 1, options.formula)
    file = Entry("<stdin>" if options.file == "-" else options.file, 0, "")

    def rows() -> Generator[Row, None, None]:
        try:
            hoa = _text_of(options.file)
        except LtlError as error:
            yield unfinished(file, error, monotonic())
        else:
            yield runner.row(_audit, given, file, hoa)

    tally = Tally("automaton")
    with automaton_runner(options) as runner:
        tally.print_all(rows(), options.json)
    return exit_status(tally.verdicts)


def _audit(session: AutomatonSession, file: Entry, hoa: str, entry: Entry, warnings: list[str]) -> Row:
    reader = session.reader
    found = reader.read(entry, warnings)
    setting = Setting(reader.syntax, reader.whole_words, reader.limits, types=found.types)
    pending: list[str] = []
    try:
        result = session.automata.check(
            hoa, file.file, found.formula, setting, session.deadline.left(), pending
        )
        if result.verdict == "refuted" and NEVER_CLAIM.match(hoa):
            pending += _grouping_warning(entry.text, found.formula, setting)
        reader.warn(file, pending, warnings)
    except LtlError as error:
        return failed_row(file, error)
    return row_of(file.source, result, f"{change(result, '')}  ({result.message})", ("formula", ""))


def _grouping_warning(text: str, formula: Formula, setting: Setting) -> list[str]:
    with suppress(LtlError):
        if (grouped := _as_spin_f_groups(text)) != text and read_text(
            grouped, setting
        ).formula is not formula:
            return [f"spin -f reads this formula as {grouped.strip()}: add brackets"]
    return []


def _as_spin_f_groups(text: str) -> str:
    """`spin -f` groups all connectives from the left, but copies a bracket with no operator of LTL in it."""
    levels: list[list[str]] = [[]]
    for token in _TOKEN.split(text):
        if token == "(":
            levels.append([])
        elif token == ")" and len(levels) > 1:
            inner = "".join(tokens := levels.pop())
            levels[-1].append(f"({_from_the_left(tokens) if _TEMPORAL.search(inner) else inner})")
        else:
            levels[-1].append(token)
    return _from_the_left(levels[0]) if len(levels) == 1 else text


def _from_the_left(tokens: list[str]) -> str:
    text, last = "", ""
    for token in tokens:
        if token in _CONNECTIVES:
            if last and (token != last or token == "->"):
                text = f"({text.strip()}) "
            last = token
        text += token
    return text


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
