"""What is wrong with each requirement, as rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from normalizer.printers.spot import abbreviate
from normalizer.shell.inputs import Entry
from normalizer.shell.reader import clipped
from normalizer.shell.screen import Styled
from verify.reports.rows import INDENT, Row, row_of
from verify.result import Flaw, Result

_MOST_LISTED = 20


def reason(kind: str, causes: int, trigger: str, assumed: bool) -> str:
    """It ends in a colon if lines follow."""
    under = " under the assumptions" * assumed
    these = "these lines" if causes > 1 else "this line"
    return {
        "unsatisfiable": f"it never holds{under}",
        "valid": f"it always holds{under}, so it requires nothing",
        "conflict": f"these lines cannot all hold{under}:",
        "redundant": f"it follows{under} from {these}:",
        "vacuous": f"its trigger {trigger} never holds{under}" + f", because of {these}:" * bool(causes),
    }[kind]


def requirement_row(line: int, entries: Sequence[Entry], results: Sequence[Result], assumed: bool) -> Row:
    """Only JSON and the page show a requirement that has no finding."""
    result = results[line]
    assert result.input
    shown = replace(result, message="") if result.findings else result
    row = row_of(entries[line].source, shown, abbreviate(result.input, 80))
    row.record["findings"] = [_record(flaw, entries) for flaw in result.findings]
    for flaw in result.findings:
        row.lines.extend([INDENT, *pieces] for pieces in _lines(line, flaw, entries, results, assumed))
    return row._replace(lines=[]) if result else row


def _record(flaw: Flaw, entries: Sequence[Entry]) -> dict[str, object]:
    record: dict[str, object] = {"kind": flaw.kind}
    if flaw.because or flaw.subformula:
        record["because"] = [entries[cause].source for cause in flaw.because]
    return record | ({"subformula": str(flaw.subformula)} if flaw.subformula else {})


def _lines(
    line: int, flaw: Flaw, entries: Sequence[Entry], results: Sequence[Result], assumed: bool
) -> Iterator[Styled]:
    def label(cause: int) -> tuple[str, str]:
        return f"{entries[cause].source} {clipped(entries[cause].name or '', 40)}".rstrip(), "dim"

    if flaw.kind == "conflict" and line != flaw.because[0]:
        yield [(flaw.kind, "bold"), ": see ", label(flaw.because[0])]
        return
    trigger = abbreviate(flaw.subformula, 60) if flaw.subformula else ""
    yield [(flaw.kind, "bold"), ": " + reason(flaw.kind, len(flaw.because), trigger, assumed)]
    for cause in flaw.because[:_MOST_LISTED]:
        formula = results[cause].input
        assert formula
        yield ["  ", label(cause), "  ", abbreviate(formula, 80)]
    if more := flaw.because[_MOST_LISTED:]:
        yield [f"  and {len(more):,} more, which --json lists"]
