"""Run a check on each entry."""

from argparse import Namespace
from collections.abc import Callable

from normalizer.shell.inputs import Entry, Inputs
from normalizer.shell.parallel import spread
from normalizer.shell.process import exit_status
from verify.reports.attempts import failed_row
from verify.reports.rows import Row
from verify.reports.tally import Tally


def run_without_solvers(noun: str, job: Callable[[Entry], Row], inputs: Inputs, options: Namespace) -> int:
    tally = Tally(noun)
    rows = spread(job, failed_row, inputs, options.jobs, kill_after=options.timeout)
    tally.print_all(rows, options.json, None if inputs.typed_by_hand else inputs.count)
    return exit_status(tally.verdicts)
