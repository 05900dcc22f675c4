"""One result, ready to print as JSON or for a person."""

from collections.abc import Callable, Iterator
from time import monotonic
from typing import Any, NamedTuple

from normalizer.formula import Formula
from normalizer.printers.spot import abbreviate
from normalizer.shell.inputs import Entry
from normalizer.shell.reader import clipped, described, failed_input, failure
from normalizer.shell.screen import Styled
from verify.kernel.form import Violation
from verify.lasso import Lasso
from verify.reports.diagrams import MOST_POSITIONS, timeline, underlined
from verify.result import EngineContradiction, Result, Values

STYLES = {"proved": "green", "refuted": "bold red", "error": "red", "bounded": "yellow", "unknown": "yellow"}
INDENT = " " * 9
# Sharing lets a short text stand for a huge tree, as with `<->` nested deep.
_LARGEST_PRINTED = 4_000_000
_LARGEST_VIOLATION = 20_000


class Row(NamedTuple):
    record: dict[str, Any]
    """The JSON object."""
    lines: list[Styled]
    """For standard output, unless JSON is asked for."""
    notes: list[str]
    """For standard error."""
    derivation: str = ""
    """As HTML."""
    settled_rules: dict[tuple[str, str], str] | None = None
    """What this check has learned of the built-in rules, for the checks that follow."""
    certificate: str | None = None

    @property
    def verdict(self) -> str:
        return str(self.record["verdict"])


def row_of(source: str, result: Result, headline: str, labels: tuple[str, str] = ("input", "output")) -> Row:
    """`labels` name the two formulas that a counterexample tells apart."""
    record = _record(source, result)
    if result.verdict == "error":
        record["message"] = f"{source}: error: {result.message}"
        return Row(record, [], [record["message"]])
    lines: list[Styled] = [
        [(f"{result.verdict:<8}", STYLES[result.verdict]), " ", (source, "dim"), "  ", headline]
    ]
    lines += [[INDENT, *line] for line in details(result, labels, headline)]
    return Row(record, lines, [], certificate=result.certificate)


def change(result: Result, arrow: str) -> str:
    return f"  {arrow}  ".join(abbreviate(side, 60) for side in (result.input, result.output) if side)


def details(result: Result, labels: tuple[str, str], headline: str) -> Iterator[Styled]:
    if result.message and result.message not in headline:
        yield [result.message]
    if subject := result.output or result.input:
        for violation in result.violations:
            text, marks = underlined(subject, violation)
            yield from ([_breach(violation)], ["  " + text])
            yield ["  ", (marks, "bold red")]
    if word := result.counterexample:
        if result.instance and not result.rule:
            labels = "before", "after"
        pair = result.instance or (result.input, result.output)
        sides = {label: side for label, side in zip(labels, pair, strict=True) if side}
        if result.instance:
            yield from ([f"{label}: {abbreviate(side, 200)}"] for label, side in sides.items())
        yield from _drawn(word, sides, result)
    if result.witness:
        yield from _drawn(result.witness, {}, result)


def _drawn(word: Lasso, sides: dict[str, Formula], result: Result) -> Iterator[Styled]:
    long = word.positions > MOST_POSITIONS
    yield [f"word: {word.positions:,} positions, which --json gives in full" if long else f"word: {word}"]
    *table, loop = timeline(word, sides, result.values)
    yield from (["  " + line] for line in table)
    yield ["  ", (loop, "cyan")]


def _breach(violation: Violation) -> str:
    inner, outer = abbreviate(violation.inner, 40), abbreviate(violation.outer, 50)
    kind = {2: "the limit formula ", 4: "the future formula "}.get(violation.condition, "")
    return f"condition {violation.condition}: {kind}{inner} is under the {violation.outer.op} of {outer}"


def _text(formula: Formula, largest: int = _LARGEST_PRINTED) -> str:
    return str(formula) if formula.size <= largest else abbreviate(formula, 2000)


def _shown(values: Values) -> dict[str, list[int | str]]:
    return {name: [one if isinstance(one, int) else str(one) for one in row] for name, row in values.items()}


def _record(source: str, result: Result) -> dict[str, Any]:
    violations = [
        {
            "condition": condition,
            "outer": _text(outer, _LARGEST_VIOLATION),
            "inner": _text(inner, _LARGEST_VIOLATION),
        }
        for condition, outer, inner in result.violations
    ]
    values = {
        "source": source,
        "verdict": result.verdict,
        "rule": result.rule,
        "input": result.input and _text(result.input),
        "output": result.output and _text(result.output),
        "form": result.form,
        "initial": result.initial or None,
        "steps": result.steps,
        "provers": list(result.provers) or None,
        "counterexample": result.counterexample and str(result.counterexample),
        "witness": result.witness and str(result.witness),
        "values": _shown(result.values) if result.values else None,
        "instance": result.instance and dict(zip(("lhs", "rhs"), map(_text, result.instance), strict=True)),
        "violations": violations if violations or result.formula_class else None,
        "class": result.formula_class,
        "message": result.message or None,
    }
    return {key: value for key, value in values.items() if value is not None}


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
