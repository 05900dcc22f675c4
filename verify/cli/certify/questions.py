"""What `sat`, `implies`, `equiv` and `pairs` share: the assumptions, the solvers, and the report."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Generator, Sequence
from operator import attrgetter
from time import monotonic

from normalizer.processes.pool import WorkerFailure, Workers
from normalizer.properties import Property
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry
from normalizer.shell.lifecycle import exit_status
from verify.cli.runner import Runner, Session, certificate_file, unfinished
from verify.decide.portfolio import Deadline
from verify.decide.theory_refinement import Question
from verify.reports.rows import Row, attempt
from verify.reports.tally import Tally
from verify.result import Result

_ASSUMPTION = "<assume>"


def add_word_options(parser: ArgumentParser) -> None:
    parser.set_defaults(certificate=None)
    parser.add_argument(
        "--assume",
        action="append",
        default=[],
        metavar="FORMULA",
        help="only words that satisfy this formula count; may be repeated",
    )
    parser.add_argument(
        "--arithmetic", action="store_true", help='take quoted atoms such as "x < 3" as comparisons too'
    )


class Questions(Session):
    def __init__(self, options: Namespace, workers: Workers) -> None:
        super().__init__(options, workers)
        self._assumptions: list[Property] = []
        self._warnings: list[str] = []
        self.failures = self.read_all(options.assume, self._assumptions, self._warnings)
        """A row for each assumption that cannot be read."""

    def read_all(
        self, entries: Sequence[Entry], properties: list[Property], warnings: list[str]
    ) -> list[Row]:
        """Fills the two lists, and returns the failures."""

        def read(entry: Entry, _: list[str]) -> Row:
            properties.append(self.reader.read(entry, warnings))
            return Row({}, [], [])

        rows = (attempt(entry, read, multiline=entry.file != _ASSUMPTION) for entry in entries)
        return [row for row in rows if "verdict" in row.record]

    def begin(self, properties: Sequence[Property], warnings: list[str]) -> tuple[Question, Deadline]:
        warnings += self._warnings
        question = Question(self.portfolio, properties, self._assumptions, self.options.arithmetic)
        warnings[:] = question.remarks(warnings)
        return question, self.deadline

    def certified(self, result: Result, claim: str, question: Question, form: str | None = None) -> Result:
        """The result with its certificate, if those are asked for."""
        if self.options.certificate is None:
            return result
        from verify.proofs.verdicts import certified

        return certified(result, claim, question, self.deadline, self.reader.limits, form)


def all_rows(
    runner: Runner[Questions], whole: Entry, job: Callable[..., list[Row]], *args: object
) -> list[Row]:
    """The rows of a job on several entries, or one for the `whole` if it passes a limit."""
    start = monotonic()
    try:
        return runner.call(job, *args)
    except WorkerFailure as failure:
        return [unfinished(whole, failure, start)]


def locate_assumptions(options: Namespace) -> None:
    """Turn each text into an entry, which may stand for a file."""
    options.assume = [
        arguments.formula_argument(options, number, text, _ASSUMPTION)
        for number, text in enumerate(options.assume, 1)
    ]


def ask(
    options: Namespace,
    noun: str,
    answers: Callable[[Runner[Questions]], Generator[Row, None, None]],
    total: Callable[[], int | None] | None,
    paths: Sequence[str] = (),
) -> int:
    """`paths` are the inputs that are not among the options' formulas. No certificate overwrites either."""
    inputs = arguments.inputs_from(options, paths, [*getattr(options, "formulas", ()), *options.assume])
    tally = Tally(noun)
    locate_assumptions(options)
    with Runner(options, Questions) as runner, certificate_file(options, inputs) as file:
        failures = options.assume and all_rows(runner, Entry(_ASSUMPTION, 0, ""), attrgetter("failures"))
        tally.print_all((row for row in failures) if failures else answers(runner), options.json, total, file)
    return exit_status(tally.verdicts)
