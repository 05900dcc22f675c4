"""Tell what kind of file this is, and cut it into entries."""

import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain
from typing import NamedTuple

from normalizer.errors import LtlError, line_and_column
from normalizer.files.encodings import chunks, lines, tidied
from normalizer.files.entries import Entry, Line, split_name
from normalizer.readers.diagnostics import PRISM_ADVICE, PRISM_OPERATOR, Ambiguity
from normalizer.readers.spot.ambiguity import glued_names, names_in

MODEL_SUFFIXES = {".tlsf": "tlsf", ".smv": "smv", ".pml": "spin"}
FORMULA_SUFFIXES = (".ltl", *MODEL_SUFFIXES)
TABLE_SUFFIXES = (".csv", ".tsv", ".json", ".jsonl", ".ndjson")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")
_PRISM_SUFFIXES = (".props", ".prop", ".pctl", ".csl", ".prism")
_PRISM_PROPERTY = rf'(?m){PRISM_OPERATOR}|^[ \t]*(?:label[ \t]+"|(?:"[^"\n]*"[ \t]*:[ \t]*)?[AE][ \t]*\[)'
# A name that is, or has, one of these words may have been meant as a part of the formula.
_OPERATOR_WORD = re.compile(
    r"\A(?:[FGX]+|(?i:always|never|eventually|globally|finally|next|not))\Z|\A[FGX]+ | [UWR] "
)
_BLANK = r"[\s\u200b\ufeff]*"
_SKIPPED = re.compile(rf"{_BLANK}(?:$|#|//|/\*(?:(?!\*/|/\*).)*\*/\s*$)")
_PROMELA_WORDS = (
    "active|proctype|inline|typedef|mtype|chan|bit|bool|byte|short|int|unsigned|pid|hidden|show|local"
)
_MODEL_START = {
    "tlsf": r"(?:INFO|GLOBAL|MAIN)\s*(?:\{|$)",
    "smv": r"(?:MODULE|I?VAR|DEFINE|ASSIGN|(?:LTL|CTL|PSL|INVAR)?SPEC)(?![\w$#-])|@\w",
    "spin": rf"(?:{_PROMELA_WORDS})\s+(?![UWV]\b)[\w\[]"
    r"|(?:mtype|init|never|c_\w+)\s*(?:[{:]|=(?!=)|$)|ltl\b",
}
# None of these can be read as a formula.
_MODEL_SIGNS = {
    "tlsf": ("a TLSF specification", "INFO", r"(?m)^\s*INFO\s*\{"),
    "smv": ("a NuSMV model", "MODULE", r"(?m)^\s*MODULE\s+main\b"),
    "spin": ("a Promela model", "proctype", r"(?m)^\s*(?:active\b[^\n]*)?proctype\s+\w+\s*\("),
}
# A model is mostly not its properties.
_MODEL_ALLOWANCE = 20
_TABLE_ALLOWANCE = 20


class NoProperties(LtlError):
    """A model has no LTL property."""


class Layout(NamedTuple):
    """How to cut files into entries."""

    longest: int
    syntax: str | None = None
    whole_file: bool = False
    has_formulas: bool = True
    """False for rules and certificates, whose syntax is fixed."""
    tidy: bool = True
    column: str | None = None
    """The header, key or number of the column of a table that holds the formulas."""


def split_column(path: str) -> tuple[str, str | None]:
    """The file and the column of `FILE.csv/3`, which is Spot's spelling. Any other path has no column."""
    file, _, column = path.rpartition("/")
    is_column = file.lower().endswith(TABLE_SUFFIXES + WORKBOOK_SUFFIXES) or re.fullmatch("-?[0-9]+", column)
    if column and is_column and os.path.isfile(file) and not file.lower().endswith(FORMULA_SUFFIXES):
        return file, column
    return path, None


def entries_in(descriptor: int, file: str, layout: Layout, note: Callable[[str], None]) -> Iterator[Entry]:
    """The entries, and one with no text for each blank line. Lines are read only as far as is needed."""
    text = chunks(descriptor)
    head = next(text, "")
    suffix = os.path.splitext(file)[1].lower()
    if layout.has_formulas:
        _refuse_unread_format(head, suffix)
    # A stray zero byte spoils one line. Several mean that this is no text at all.
    if head.count("\0") > 4:
        raise LtlError("this is a binary file, not text")
    rows = lines(chain([head], text), layout.longest)
    is_table = suffix in TABLE_SUFFIXES and layout.has_formulas and not layout.whole_file
    if is_table or (layout.column is not None and suffix not in FORMULA_SUFFIXES):
        from normalizer.files.tables import TableReader

        syntax = layout.syntax or "spot"
        whole = _whole_table(rows, layout.longest)
        table = TableReader(syntax, layout.column, note).lines(whole, suffix, may_be_lines=not is_table)
        if table is not None:
            words = cache(lambda: names_in("\n".join(line.text for line in table)))
            yield from _line_entries(file, table, syntax, layout, words)
            return
        rows = iter(whole.split("\n"))
    named = MODEL_SUFFIXES.get(suffix) if layout.has_formulas else None
    syntax = layout.syntax or named or "spot"
    is_model = syntax == named
    if not is_model and (candidate := named or syntax) in _MODEL_START:
        rows, is_model = _starts_model(rows, candidate)
        syntax = candidate if is_model else syntax
    if is_model and syntax == "spin" and suffix == ".ltl":
        from normalizer.readers.promela.declarations import has_only_blocks

        whole = _joined(rows, layout.longest)
        rows, is_model = iter(whole.split("\n")), has_only_blocks(whole)
    if is_model:
        yield from _model_entries(file, rows, syntax, layout.longest, note)
        return
    _refuse_model(head, syntax)
    if layout.whole_file:
        kept = ("" if row.lstrip().startswith(("#", "//")) and "*/" not in row else row for row in rows)
        if whole := _joined(kept, layout.longest):
            yield bare_entry(file, 1, whole, syntax, layout.tidy)
        return
    names = cache(lambda: _names_in_file(descriptor, head, layout.longest))
    numbered = (Line(number, row) for number, row in enumerate(rows, 1))
    yield from _line_entries(file, numbered, syntax, layout, names)


def _line_entries(
    file: str, numbered: Iterable[Line], syntax: str, layout: Layout, names: Callable[[], set[str]]
) -> Iterator[Entry]:
    for number, text, name, ambiguities, is_cell, problem in numbered:
        if problem:
            yield Entry(file, number, text or " ", problem, name=name)
        elif not text.strip():
            yield Entry(file, number, "")
        elif not is_cell and (_SKIPPED.match(text) or (syntax == "smv" and text.lstrip().startswith("--"))):
            continue
        elif not layout.has_formulas:
            yield bare_entry(file, number, text, syntax, layout.tidy)
        else:
            label, text = split_name(text, syntax)
            if label and _OPERATOR_WORD.search(label):
                message = f"{label} is read as the name of this property, not as a part of its formula"
                ambiguities += (Ambiguity("name", 0, message),)
            entry = bare_entry(file, number, text, syntax, layout.tidy, names)
            if name or label or ambiguities or is_cell:
                entry = entry._replace(
                    name=name or label or entry.name, ambiguities=ambiguities, is_cell=is_cell
                )
            yield entry


def _whole_table(rows: Iterable[str], longest: int) -> str:
    text = _joined(rows, longest * _TABLE_ALLOWANCE, strip=False)
    if len(text) > longest * _TABLE_ALLOWANCE:
        raise LtlError(f"this table is longer than {_TABLE_ALLOWANCE} times --max-input: raise that")
    return text


def _refuse_unread_format(head: str, suffix: str) -> None:
    if suffix in WORKBOOK_SUFFIXES or (suffix in TABLE_SUFFIXES and head.startswith("PK\x03\x04")):
        raise LtlError(
            "this is a spreadsheet's own format, which is not read: save the sheet as CSV, and name that"
        )
    if suffix in _PRISM_SUFFIXES and re.search(_PRISM_PROPERTY, head):
        raise LtlError(f"this is a property file of PRISM, which is not read: {PRISM_ADVICE}")


def bare_entry(
    file: str, line: int, text: str, syntax: str, tidy: bool = True, names: Callable[[], set[str]] = set
) -> Entry:
    """One formula. `names` gives the words of its whole file."""
    entry = Entry(file, line, tidied(text) if tidy else text, syntax=syntax)
    if syntax in ("smv", "spin") and (
        found := re.match(r"\s*(?:LTLSPEC\s+NAME|ltl)\s+([^\s{:]+)\s*[{:]", text)
    ):
        entry = entry._replace(name=found[1])
    elif syntax == "spot" and names is not set and (glued := glued_names(text)):
        entry = entry._replace(elsewhere=frozenset(glued & names()))
    # Bytes that could not be decoded all look alike, and would make different atoms one.
    if (offset := entry.text.find("\ufffd")) < 0:
        return entry
    lines_down, column = line_and_column(entry.text, offset)
    problem = f"column {column} has bytes that are not UTF-8, UTF-16 or Windows-1252; save the file as UTF-8"
    return entry._replace(line=line + lines_down - 1, problem=problem)


def _names_in_file(descriptor: int, head: str, longest: int) -> set[str]:
    """A pipe cannot be read twice, so only its start counts."""
    if not stat.S_ISREG(os.fstat(descriptor).st_mode):
        return names_in(head)
    position = os.lseek(descriptor, 0, os.SEEK_CUR)
    os.lseek(descriptor, 0, os.SEEK_SET)
    try:
        return {name for row in lines(chunks(descriptor), longest) for name in names_in(row)}
    finally:
        os.lseek(descriptor, position, os.SEEK_SET)


def _starts_model(rows: Iterator[str], syntax: str) -> tuple[Iterator[str], bool]:
    """The same rows, and whether the first that is no comment starts a model."""
    seen: list[str] = []
    closer = ""
    for row in rows:
        is_continued = bool(seen) and seen[-1].endswith("\\")
        seen.append(row)
        while row and not is_continued:
            if closer:
                _, found, row = row.partition(closer)
                closer = "" if found else closer
            elif opener := re.match(rf"{_BLANK}(/\*|/--)", row):
                closer, row = opener[1][::-1], row[opener.end() :]
            elif re.match(rf"{_BLANK}(?:$|#|//|--)", row):
                break
            else:
                return chain(seen, rows), bool(re.match(f"{_BLANK}(?:{_MODEL_START[syntax]})", row))
    return iter(seen), False


def _refuse_model(head: str, syntax: str) -> None:
    for other, (kind, word, sign) in _MODEL_SIGNS.items():
        if word in head and re.search(sign, head):
            advice = "name it with its usual suffix" if other == syntax else f"read it with --syntax {other}"
            raise LtlError(f"this is {kind}, not a list of formulas: {advice}")


def _joined(rows: Iterable[str], longest: int, strip: bool = True) -> str:
    """The text, cut off soon after it passes `longest`."""
    kept, length = [], 0
    for row in rows:
        kept.append(row)
        length += len(row) + 1
        if length > longest + 1:
            return "\n".join(kept)
    return "\n".join(kept).rstrip() if strip else "\n".join(kept)


def _model_entries(
    file: str, rows: Iterator[str], syntax: str, longest: int, note: Callable[[str], None]
) -> list[Entry]:
    if syntax == "tlsf":
        return [_specification(file, tidied(_joined(rows, longest)))]
    text = _joined(rows, longest * _MODEL_ALLOWANCE)
    if len(text) > longest * _MODEL_ALLOWANCE:
        raise LtlError(f"this model is longer than {_MODEL_ALLOWANCE} times --max-input: raise that")
    from normalizer.files.models import model_entries

    entries, skipped = model_entries(file, tidied(text), syntax, longest * _MODEL_ALLOWANCE)
    if not entries:
        kind = "LTLSPEC" if syntax == "smv" else "ltl block"
        raise NoProperties(f"this model has no {kind}" + f"; {skipped}" * bool(skipped))
    if skipped:
        note(skipped)
    return entries


def _specification(file: str, text: str) -> Entry:
    from normalizer.readers.tlsf.parser import title_in, without_comments

    if not text:
        raise LtlError("this file is empty")
    try:
        title = title_in(without_comments(text))
    except LtlError:
        title = None
    return Entry(file, 1, text, syntax="tlsf", name=title)
