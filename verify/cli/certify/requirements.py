"""`ltl-certify requirements`."""

from argparse import ArgumentParser
from collections.abc import Generator
from contextlib import ExitStack
from functools import partial

from normalizer.properties import Property
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry, Inputs
from normalizer.shell.lifecycle import exit_status, uninterrupted
from normalizer.shell.screen import Screen
from verify.cli.certify.questions import Questions, add_word_options, locate_assumptions
from verify.cli.runner import checked_workers
from verify.decide.requirements import check_requirements
from verify.defaults import MEMORY_MIB
from verify.reports.findings import requirement_row
from verify.reports.rows import Row, attempt
from verify.reports.tally import Tally


def run(parser: ArgumentParser, argv: list[str]) -> int:
    arguments.add_formulas(parser)
    parser.add_argument("--report", metavar="FILE", help="also write a self-contained HTML page")
    add_word_options(parser)
    arguments.add_memory(parser, MEMORY_MIB)
    options = parser.parse_intermixed_args(argv)
    if options.report == "-":
        parser.error("--report needs a file name")
    inputs = arguments.inputs_of(options)
    protected = arguments.inputs_from(options, options.paths, [*options.formulas, *options.assume])
    locate_assumptions(options)
    tally = Tally("requirement", keep=options.report is not None)
    with ExitStack() as stack:
        # The lines share one solver, and its time limits are for each line. So no worker runs this whole.
        questions = Questions(options, stack.enter_context(checked_workers(options, fork_first=False)))
        if options.report is not None:
            from verify.reports.html_page import requirements_report

            page = stack.enter_context(protected.open_output(options.report))

            @stack.callback
            def write_report() -> None:
                with uninterrupted:
                    page.write(requirements_report(tally, [entry.text for entry in options.assume]))

        tally.print_all(_rows(questions, inputs), options.json)
    return exit_status(tally.verdicts)


def _rows(questions: Questions, inputs: Inputs) -> Generator[Row, None, None]:
    if questions.failures:
        yield from questions.failures
        return
    everything = list(inputs)
    entries: list[Entry] = []
    properties: list[Property] = []
    said: list[list[str]] = []
    unread: dict[int, Row] = {}
    for number, entry in enumerate(everything):
        warnings: list[str] = []
        if failures := questions.read_all([entry], properties, warnings):
            unread[number] = failures[0]._replace(record=failures[0].record | {"findings": []})
        else:
            entries.append(entry)
            said.append(warnings)
    remarks: list[str] = []
    question, _ = questions.begin(properties, remarks)
    with Screen("checking requirements", entries.__len__) as screen:
        results = check_requirements(question, questions.options.timeout, screen.advance)

    def report(line: int, entry: Entry, warnings: list[str]) -> Row:
        # What is said of the whole question stands with the first line.
        warnings += dict.fromkeys(
            [*(one for one in question.remarks(said[line]) if one not in remarks), *remarks * (not line)]
        )
        questions.reader.warn(entry, results[line].warnings, warnings)
        return requirement_row(line, entries, results, bool(question.assumptions))

    lines = iter(range(len(entries)))
    for number, entry in enumerate(everything):
        yield unread.get(number) or attempt(entry, partial(report, next(lines)))
