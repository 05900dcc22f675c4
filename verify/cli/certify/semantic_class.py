"""`ltl-certify form --semantic`: the class of the property itself, beside that of its formula."""

from argparse import Namespace
from collections.abc import Callable
from operator import attrgetter

from normalizer.api import normalize
from normalizer.errors import LtlError
from normalizer.processes.parallel_map import in_order
from normalizer.processes.pool import WorkerFailure
from normalizer.properties import Property
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry
from normalizer.shell.reader import Reader
from verify.cli.runner import Runner, Session
from verify.defaults import COMPARE_SECONDS, MEMORY_MIB
from verify.engines.spot_backend import how_to_get_spot, property_class
from verify.reports.rows import INDENT, STYLES, Row
from verify.reports.tally import print_rows

FormRow = Callable[[Reader, str, Entry, Property], Row]

# The syntactic classes that are the lowest for each kind of property.
LOWEST = {
    "clopen": ("Σ1", "Π1", "Δ0"),
    "guarantee": ("Σ1",),
    "safety": ("Π1",),
    "obligation": ("Δ1",),
    "persistence": ("Σ2",),
    "recurrence": ("Π2",),
    "reactivity": ("Δ2",),
}


def run(options: Namespace, form_row: FormRow) -> int:
    options.timeout, options.max_memory = options.timeout or COMPARE_SECONDS, options.max_memory or MEMORY_MIB
    inputs = arguments.inputs_of(options)
    with Runner(options, Session) as runner:
        if failure := runner.prepare(attrgetter("portfolio.spot_failure")):
            raise LtlError(f"--semantic needs Spot, which {failure}. {how_to_get_spot(failure)}")
        rows = in_order(lambda entry: runner.row(_check, entry, form_row), inputs, options.jobs)
        return print_rows("formula", rows, inputs, options)


def _check(session: Session, form_row: FormRow, entry: Entry, warnings: list[str]) -> Row:
    found = session.reader.read(entry, warnings)
    row = form_row(session.reader, session.options.form, entry, found)
    formula, written = found.formula, row.record.get("class")
    try:
        if not written:  # A future operator is under a past one.
            limits = session.reader.limits
            formula = normalize(
                formula, "delta2", initial=True, limits=limits, timeout=session.deadline.left()
            )
        kind = session.portfolio.workers.call(property_class, formula, seconds=session.deadline.left())
    except (WorkerFailure, TimeoutError, RuntimeError, LtlError) as failure:
        return _undecided(row, f"the property's class is unknown: {failure}")
    row.record.update(property=kind, lowest=written in LOWEST[kind])
    remark = "the formula is in its lowest class" if row.record["lowest"] else f"{LOWEST[kind][0]} would do"
    row.lines.insert(1, [INDENT, f"{kind} property: {remark}"])
    return row


def _undecided(row: Row, message: str) -> Row:
    if row.verdict == "proved":
        row.record.update(verdict="unknown", message=message)
        row.lines[0] = [(f"{'unknown':<8}", STYLES["unknown"]), *row.lines[0][1:]]
    else:
        row.record["message"] += f"; {message}"
    row.lines.insert(1, [INDENT, message])
    return row
