"""`ltl-certify sat`."""

from argparse import ArgumentParser
from collections.abc import Generator
from functools import partial

from normalizer.printers.spot import abbreviate
from normalizer.processes.parallel_map import in_order
from normalizer.properties import Property
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry, Inputs
from normalizer.shell.reader import clipped
from verify.cli.certify.questions import Questions, add_word_options, ask
from verify.cli.solver_options import add_memory_option
from verify.decide.satisfiability import find_conflict, find_witness
from verify.reports.rows import INDENT, Row, attempt, change, row_of
from verify.reports.tally import counted


def run(parser: ArgumentParser, argv: list[str]) -> int:
    arguments.add_formulas(parser)
    parser.add_argument(
        "--together",
        action="store_true",
        help="take all formulas as one conjunction, and name a minimal set of them that conflict",
    )
    add_word_options(parser)
    add_memory_option(parser)
    options = parser.parse_intermixed_args(argv)
    inputs = arguments.inputs_of(options)
    if options.together:
        return ask(options, "formula", partial(_together, inputs), None)
    return ask(options, "formula", partial(_each, inputs), None if inputs.typed_by_hand else inputs.count)


def _each(inputs: Inputs, questions: Questions) -> Generator[Row, None, None]:
    def check(entry: Entry, warnings: list[str]) -> Row:
        found = questions.reader.read(entry, warnings)
        question, deadline = questions.begin([found], warnings)
        result = find_witness(question, question.formulas[0], deadline)
        questions.reader.warn(entry, result.warnings, warnings)
        return row_of(entry.source, result, change(result, "") + (f"  ({result.message})" if result else ""))

    return in_order(partial(attempt, check=check), inputs, questions.options.jobs)


def _together(inputs: Inputs, questions: Questions) -> Generator[Row, None, None]:
    entries = list(inputs)
    properties: list[Property] = []
    pending: list[str] = []

    def check(whole: Entry, warnings: list[str]) -> Row:
        warnings += pending
        question, deadline = questions.begin(properties, warnings)
        result = find_conflict(question, question.formulas, deadline)
        questions.reader.warn(whole, result.warnings, warnings)
        headline = f"{counted(len(entries), 'formula')} together" + (
            f"  ({result.message})" if result else ""
        )
        row = row_of(whole.source, result, headline)
        if result.conflict:
            row.record["conflict"] = [entries[index].source for index in result.conflict]
            row.lines.append([INDENT, "these conflict:" if result.conflict[1:] else "this one never holds:"])
        for index in result.conflict:
            label = f"{entries[index].source} {clipped(entries[index].name or '', 40)}".rstrip()
            row.lines.append([INDENT, "  ", (label, "dim"), "  ", abbreviate(question.formulas[index], 100)])
        return row

    # Without one of its lines, the conjunction would be another.
    if failures := questions.read_all(entries, properties, pending):
        yield from failures
    elif entries:
        files = ", ".join(dict.fromkeys(entry.file for entry in entries))
        yield attempt(Entry(clipped(files, 200), 0, ""), check)
