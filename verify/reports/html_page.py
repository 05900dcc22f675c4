"""The pages that `--report` writes, and a result in a notebook."""

from collections import Counter
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from normalizer.derivation.explain import STYLE as DERIVATION_STYLE
from normalizer.printers.spot import abbreviate
from normalizer.rules.catalogue import paper_number, rule_named
from normalizer.shell.reader import clipped
from normalizer.shell.screen import plain
from normalizer.version import __version__
from verify.engines import BOUNDED, SPOT, SYMBOLIC
from verify.reports.findings import reason
from verify.reports.rows import STYLES, Row, details
from verify.reports.tally import Tally, counted
from verify.result import Result

_COLUMNS = {
    "total": "Steps",
    SPOT: "Proved by Spot",
    SYMBOLIC: "Proved by the symbolic engine",
    BOUNDED: "Searched by Z3",
}
_WORST_FIRST = ("refuted", "error", "unknown", "bounded")
_LONGEST_REPEATED = 6

Record = dict[str, Any]


def html_report(tally: Tally, note: str) -> str:
    parts = [*_summary(tally, note), *_failures(tally), *_rules(tally), *_proved(tally)]
    return _page("verify-rules report", parts)


def requirements_report(tally: Tally, assumptions: list[str]) -> str:
    """The findings first, and then every requirement."""
    records = [row.record for row in tally.rows]
    kinds = Counter(
        kind for record in records for kind in {one["kind"] for one in record.get("findings", ())}
    )
    found = ", ".join(f"{number:,} {kind}" for kind, number in kinds.most_common())
    notes = dict.fromkeys(note for row in tally.rows if row.verdict != "error" for note in row.notes)
    lines = [f"lines by finding: {found}"] * bool(found) + [f"assuming {clipped(one)}" for one in assumptions]
    parts = [*_summary(tally, "\n".join([*lines, *notes]), ("proved", "refuted", "error", "unknown"))]
    by_source = {record["source"]: record for record in records}
    for title, shown in [
        ("Findings", [record for record in records if record["verdict"] == "refuted"]),
        ("Not checked in full", [record for record in records if record["verdict"] in ("error", "unknown")]),
        ("Without a finding", [record for record in records if record["verdict"] == "proved"]),
    ]:
        if shown:
            parts.append(f"<h2>{title}: {counted(len(shown), tally.noun)}</h2><table class=requirements>")
            parts += [_requirement(record, by_source, bool(assumptions)) for record in shown]
            parts.append("</table>")
    return _page("Requirements report", parts)


def result_html(result: Result) -> str:
    """For a notebook, whose own styles decide the colours of the rest."""
    labels = ("lhs", "rhs") if result.rule else ("input", "output")
    sides = [(label, side) for label, side in zip(labels, (result.input, result.output), strict=True) if side]
    lines = [f"{label:<8}{abbreviate(side, 300)}" for label, side in sides]
    lines += map(plain, details(result, labels, result.message))
    lines += [f"conflict: {', '.join(map(str, result.conflict))}"] * bool(result.conflict)
    for kind, because, trigger in result.findings:
        why = reason(kind, len(because), abbreviate(trigger, 60) if trigger else "", False)
        lines.append(f"{kind}: {why} {', '.join(map(str, because))}")
    lines += [*(f"warning: {text}" for text in result.warnings), *result.notes]
    colour = {"proved": "#1a9850", "refuted": "#e0443a", "error": "#e0443a"}.get(result.verdict, "#b98200")
    text = escape("\n".join(lines))
    verdict = f'<b style="color: {colour}">{result.verdict}</b>'
    return f"<div>{verdict} {escape(result.message)}<pre>{text}</pre></div>"


def _page(title: str, parts: list[str]) -> str:
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8") + DERIVATION_STYLE
    head = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>\n{style}</style></head><body><h1>{title}</h1>"
    )
    return "\n".join([head, *parts, f"<footer>ltlcert {__version__}</footer></body></html>\n"])


def _requirement(record: Record, by_source: dict[str, Record], assumed: bool) -> str:
    def label(one: Record) -> str:
        name = escape(clipped(one.get("name", ""), 80))
        return f"<b>{name}</b> <span class=source>{escape(one['source'])}</span>"

    def formula(one: Record) -> str:
        return f"<code>{escape(clipped(one.get('input') or ''))}</code>"

    cell = formula(record)
    for finding in record.get("findings", ()):
        kind, causes = finding["kind"], finding.get("because", [])
        trigger = f"<code>{escape(clipped(finding.get('subformula', '')))}</code>"
        why = reason(kind, len(causes), trigger, assumed)
        # A long conflict is listed once.
        if kind == "conflict" and len(causes) > _LONGEST_REPEATED and causes[0] != record["source"]:
            why, causes = "see", causes[:1]
        items = [
            f'<li><a href="#{quote(one)}">{label(by_source[one])}</a> {formula(by_source[one])}'
            for one in causes
        ]
        cell += f"<p><b class=refuted>{kind}</b>: {why}</p><ul>{''.join(items)}</ul>"
    if message := record.get("message"):
        cell += f"<pre class={record['verdict']}>{escape(message)}</pre>"
    return f'<tr id="{quote(record["source"])}"><td>{label(record)}</td><td>{cell}</td></tr>'


def _summary(tally: Tally, note: str, verdicts: Iterable[str] = STYLES) -> Iterator[str]:
    if not tally.complete:
        done = counted(tally.verdicts.total(), tally.noun)
        yield f"<h2 class=error>Incomplete: the run stopped after {done}, and the rest was not checked.</h2>"
    yield "<div class=counts>"
    for verdict in verdicts:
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
        steps = row.derivation
        parts.append(
            steps if row.verdict == "proved" else f"<details><summary>derivation</summary>{steps}</details>"
        )
    return "".join(parts) + "</details>"
