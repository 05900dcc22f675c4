"""What `sat`, `implies`, `equiv` and `pairs` share: the assumptions, the solvers, and the report."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Generator, Sequence

from normalizer.properties import Property
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry
from normalizer.shell.lifecycle import exit_status
from verify.cli.solver_options import portfolio_of
from verify.decide.portfolio import Deadline, Portfolio
from verify.decide.theory_refinement import Question
from verify.reports.rows import Row, attempt
from verify.reports.tally import Tally

_ASSUMPTION = "<assume>"


def add_word_options(parser: ArgumentParser) -> None:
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


class Questions:
    """One run of a command."""

    def __init__(self, options: Namespace, portfolio: Portfolio) -> None:
        self.options = options
        self.reader = arguments.reader_of(options)
        self._portfolio = portfolio
        self._assumptions: list[Property] = []
        self._warnings: list[str] = []
        entries = [
            arguments.formula_argument(options, number, text, _ASSUMPTION)
            for number, text in enumerate(options.assume, 1)
        ]
        self.failures = self.read_all(entries, self._assumptions, self._warnings)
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
        question = Question(self._portfolio, properties, self._assumptions, self.options.arithmetic)
        warnings[:] = question.remarks(warnings)
        return question, Deadline(self.options.timeout)


def ask(
    options: Namespace,
    noun: str,
    answers: Callable[[Questions], Generator[Row, None, None]],
    total: Callable[[], int | None] | None,
) -> int:
    tally = Tally(noun)
    with portfolio_of(options, misses_spot=False) as portfolio:
        questions = Questions(options, portfolio)
        rows = (row for row in questions.failures) if questions.failures else answers(questions)
        tally.print_all(rows, options.json, total)
    return exit_status(tally.verdicts)
