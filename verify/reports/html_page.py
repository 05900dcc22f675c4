"""The page that `verify-rules --report` writes."""

from collections.abc import Iterator
from html import escape
from pathlib import Path

from normalizer.rules.catalogue import paper_number, rule_named
from normalizer.shell.reader import clipped
from normalizer.shell.screen import plain
from normalizer.version import __version__
from verify.engines import BOUNDED, SPOT, SYMBOLIC
from verify.reports.rows import STYLES, Row
from verify.reports.tally import Tally, counted

_COLUMNS = {
    "total": "Steps",
    SPOT: "Proved by Spot",
    SYMBOLIC: "Proved by the symbolic engine",
    BOUNDED: "Searched by Z3",
}
_WORST_FIRST = ("refuted", "error", "unknown", "bounded")


def html_report(tally: Tally, note: str) -> str:
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    head = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>verify-rules report</title><style>\n{style}</style></head><body>"
    )
    footer = f"<footer>ltlcert {__version__}</footer></body></html>\n"
    return "\n".join(
        [head, *_summary(tally, note), *_failures(tally), *_rules(tally), *_proved(tally), footer]
    )


def _summary(tally: Tally, note: str) -> Iterator[str]:
    yield "<h1>verify-rules report</h1>"
    if not tally.complete:
        done = counted(tally.verdicts.total(), tally.noun)
        yield f"<h2 class=error>Incomplete: the run stopped after {done}, and the rest was not checked.</h2>"
    yield "<div class=counts>"
    for verdict in STYLES:
        count = tally.verdicts[verdict]
        yield f'<div class="{verdict if count else "none"}"><b>{count:,}</b>{verdict}</div>'
    yield "</div><pre>" + escape("\n".join([*map(plain, tally.summary()), note]).strip()) + "</pre>"


def _failures(tally: Tally) -> Iterator[str]:
    rows = sorted(
        (row for row in tally.rows if row.verdict != "proved"), key=lambda r: _WORST_FIRST.index(r.verdict)
    )
    if rows:
        yield f"<h2>Not proved: {counted(len(rows), tally.noun)}</h2>"
        yield from map(_details, rows)


def _rules(tally: Tally) -> Iterator[str]:
    if not tally.by_rule:
        return
    columns = [key for key in _COLUMNS if any(key in counts for counts in tally.by_rule.values())]
    titles = "".join(f"<th class=number>{_COLUMNS[key]}</th>" for key in columns)
    yield f"<h2>Steps by rule and engine</h2><div class=scroll><table><thead><tr><th>Rule</th>{titles}"
    yield "<th>Statement</th></tr></thead><tbody>"
    for rule, counts in sorted(tally.by_rule.items(), key=lambda item: (not paper_number(item[0]), item[0])):
        cells = "".join(f"<td class=number>{counts[key]:,}</td>" for key in columns)
        statement = escape(rule_named(rule).statement())
        yield f"<tr><td>{escape(rule)}</td>{cells}<td><code>{statement}</code></td></tr>"
    yield "</tbody></table></div>"


def _proved(tally: Tally) -> Iterator[str]:
    if count := tally.verdicts["proved"]:
        yield f"<h2>Proved: {counted(count, tally.noun)}</h2>"
        yield from (_details(row) for row in tally.rows if row.verdict == "proved")


def _details(row: Row) -> str:
    record = row.record
    headline = plain(row.lines[0][-1:]) if row.lines else ""
    findings = "\n".join([*row.notes, *(plain(line[1:]) for line in row.lines[1:])])
    labels = ("lhs", "rhs") if "rule" in record else ("input", "output")
    formulas = [
        f"<dt>{label}</dt><dd><code>{escape(clipped(text))}</code></dd>"
        for label, text in zip(labels, (record.get("input"), record.get("output")), strict=True)
        if text
    ]
    parts = [
        f"<details{' open' * (row.verdict != 'proved')}><summary><b class={row.verdict}>{row.verdict}</b> ",
        f"<span class=source>{escape(record['source'])}</span> <code>{escape(headline)}</code></summary>",
        f"<pre>{escape(findings)}</pre>" if findings else "",
        f"<dl>{''.join(formulas)}</dl>" if row.lines else "",
    ]
    if row.derivation:
        steps = f"<pre>{escape(row.derivation)}</pre>"
        parts.append(
            steps if row.verdict == "proved" else f"<details><summary>derivation</summary>{steps}</details>"
        )
    return "".join(parts) + "</details>"
