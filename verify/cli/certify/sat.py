"""`ltl-certify sat`."""

from argparse import ArgumentParser
from collections.abc import Generator
from dataclasses import replace
from functools import partial

from normalizer.printers.spot import abbreviate
from normalizer.processes.parallel_map import in_order
from normalizer.properties import Property
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry, Inputs
from normalizer.shell.reader import clipped
from verify.cli.certify.questions import Questions, add_word_options, all_rows, ask
from verify.cli.runner import Runner, add_certificate_option
from verify.decide.satisfiability import find_conflict, find_witness
from verify.defaults import MEMORY_MIB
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
    add_certificate_option(parser)
    arguments.add_memory(parser, MEMORY_MIB)
    options = parser.parse_intermixed_args(argv)
    inputs = arguments.inputs_of(options)
    paths = options.paths or ["-"] * (not options.formulas)
    if options.together:
        return ask(options, "formula", partial(_together, inputs), None, paths)
    return ask(
        options,
        "formula",
        partial(_each, inputs, options.jobs),
        None if inputs.typed_by_hand else inputs.count,
        paths,
    )


def _each(inputs: Inputs, jobs: int, runner: Runner[Questions]) -> Generator[Row, None, None]:
    return in_order(partial(runner.row, _check), inputs, jobs)


def _check(questions: Questions, entry: Entry, warnings: list[str]) -> Row:
    found = questions.reader.read(entry, warnings)
    question, deadline = questions.begin([found], warnings)
    result = find_witness(question, question.formulas[0], deadline)
    result = questions.certified(result, "satisfiable", question)
    questions.reader.warn(entry, result.warnings, warnings)
    headline = change(result, "") + (f"  ({result.message})" if result else "")
    # Only the JSON object has the whole text of the formula.
    return row_of(entry.source, result if questions.options.json else replace(result, input=None), headline)


def _together(inputs: Inputs, runner: Runner[Questions]) -> Generator[Row, None, None]:
    if entries := list(inputs):
        whole = Entry(clipped(", ".join(dict.fromkeys(entry.file for entry in entries)), 200), 0, "")
        yield from all_rows(runner, whole, _check_together, whole, entries)


def _check_together(questions: Questions, whole: Entry, entries: list[Entry]) -> list[Row]:
    properties: list[Property] = []
    pending: list[str] = []

    def check(whole: Entry, warnings: list[str]) -> Row:
        warnings += pending
        question, deadline = questions.begin(properties, warnings)
        result = find_conflict(question, question.formulas, deadline)
        result = questions.certified(result, "satisfiable", question)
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
    return questions.read_all(entries, properties, pending) or [attempt(whole, check)]
