"""Run the check of one entry, so that a failure costs that entry alone."""

from collections.abc import Callable
from time import monotonic

from normalizer.shell.inputs import Entry
from normalizer.shell.reading import clipped, described, failed_input, failure
from verify.reports.rows import Row
from verify.result import EngineContradiction


def attempt(entry: Entry, check: Callable[[Entry, list[str]], Row], multiline: bool = True) -> Row:
    """Run a check, which may add warnings to the list. Whatever it raises costs this entry alone."""
    start = monotonic()
    warnings: list[str] = []
    try:
        row = check(entry, warnings)
    except Exception as error:
        row = failed_row(entry, error, multiline)
    row.record["seconds"] = round(monotonic() - start, 4)
    row.record.update(described(entry, warnings))
    if entry.name and row.lines:
        label = (f"{entry.source} {clipped(entry.name, 40)}", "dim")
        row.lines[0] = [label if piece == (entry.source, "dim") else piece for piece in row.lines[0]]
    return row._replace(notes=warnings + row.notes)


def failed_row(entry: Entry, error: Exception, multiline: bool = True) -> Row:
    verdict, message = failure(entry, error, multiline)
    if isinstance(error, EngineContradiction):
        message = f"{entry.source}: THE ENGINES CONTRADICT EACH OTHER, please report it: {error}"
    return Row(
        {"source": entry.source, "verdict": verdict, **failed_input(entry), "message": message}, [], [message]
    )
