"""Find the properties of a table: its separator, its header, and the columns of formulas and of names."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

from normalizer.errors import LtlError
from normalizer.files.delimited import BLANKS, Cell, Row, delimited_rows
from normalizer.files.entries import Line, split_name
from normalizer.files.json_records import OWN_KEY, Path, json_table
from normalizer.limits import Limits
from normalizer.readers.diagnostics import Ambiguity
from normalizer.readers.formulas import Setting, read_text

_SAMPLED_ROWS = 60
_SAMPLE_LIMITS = Limits(max_input=2000, max_range=2000)

# Headers are compared as `_words` spells them.
_FORMULA_WORD = r"(?:p|pt|ft|m)?ltl|f[oó]rmul(?:as?|ae|es?)|formeln?"
_FORMULA_HEADER = re.compile(rf"(?:(?:temporal|{_FORMULA_WORD}) )*(?:{_FORMULA_WORD})")
_LIKELY_HEADER = re.compile("propert(?:y|ies)|(?:spec|specification|requirement|expression|constraint)s?")
_PROSE_HEADER = re.compile(r"\b(?:text|description|comment|note|remark|english|rationale|sentence|nl)s?\b")
# The best first.
_NAME_HEADERS = [
    re.compile(pattern)
    for pattern in (
        r"(?:.* )?(?:ids?|reqid|identifier)",
        r"(?:.* )?names?",
        "key|label|ref|tag|no|nr|number|#",
    )
]
_OPERATOR_SIGN = re.compile(r"->|\[\]|<>|&&|\|\||[→□◇◊∧∨]|(?<![\w/])[FGX]+ ?[(!\[]|^[FGX]+ \S+$")
_NAME_AND_BAR = re.compile(r"([A-Z][\w.]*[0-9])\s*\|(?!\|)")
_PLACEHOLDER = re.compile(r"(?i)tb[acd]|todo|fixme|none|null|nan|na|missing|unknown|pending")
_JSON_START = re.compile(rf'(?:[{BLANKS}]|(?://|#).*)*+(?:[{{"]|\[(?!\][ \t]*\S))')


class _Content(IntEnum):
    """What a cell holds, from the least to the most like a formula."""

    TEXT = 0
    ATOM = 1
    """A word or a number, which is a formula too."""
    PHRASE = 2
    """English that reads as a formula, such as `never both`."""
    MISTYPED = 3
    """It has operators, but cannot be read."""
    FORMULA = 4


def _content(syntax: str, text: str) -> _Content:
    text = split_name(text, syntax)[1].strip()
    try:
        found = read_text(text, Setting(syntax, limits=_SAMPLE_LIMITS), with_advice=False)
    except LtlError:
        return _Content.MISTYPED if _OPERATOR_SIGN.search(text) else _Content.TEXT
    if re.fullmatch(r"[\w.]+", text):
        # `GFa` is a formula, but `FR1` and `Fuel` are likely names.
        is_formula = found.formula.args and not found.warnings and re.match("[FGX]+[a-z]", text)
        return _Content.FORMULA if is_formula else _Content.ATOM
    if not found.formula.args and not found.comparisons:
        return _Content.ATOM
    is_english = re.fullmatch(r"[\w\s.]+", text) and not re.search(r"\b(?:[FGX]+|[YZOHUWRMVST])\b", text)
    return _Content.PHRASE if is_english else _Content.FORMULA


def _words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", header))).casefold() or header


def _names_formulas(header: str) -> bool:
    return bool(_FORMULA_HEADER.fullmatch(words := _words(header)) or _LIKELY_HEADER.fullmatch(words))


def _names_properties(header: str) -> bool:
    return any(pattern.fullmatch(_words(header)) for pattern in _NAME_HEADERS)


def _mentions_formulas(header: str) -> bool:
    return bool(re.search(rf"\b(?:{_FORMULA_WORD})\b", _words(header)))


def _is_known(header: str) -> bool:
    is_prose = _PROSE_HEADER.fullmatch(_words(header))
    return bool(is_prose or _names_formulas(header) or _names_properties(header))


class _Table(NamedTuple):
    headers: list[Path]
    """One for each column. That of a spreadsheet has one part, or none if there is no header."""
    body: list[Row]
    header_row: Row | None = None
    separator: str | None = None
    """None for JSON, and empty if there is one cell on each line."""

    def title(self, column: int) -> str:
        return self.headers[column][-1] if self.headers[column] else ""

    def listed(self, columns: Sequence[int]) -> str:
        shown = [
            f"{column + 1} ({'.'.join(self.headers[column])[:40]!r})"
            if self.title(column)
            else str(column + 1)
            for column in columns[:20]
        ]
        return ", ".join(shown) + ", …" * (len(columns) > 20)


class TableReader:
    """`column` is a header, a key or a number from 1. A negative number also makes the first row a header."""

    def __init__(self, syntax: str, column: str | None, note: Callable[[str], None]) -> None:
        self._syntax, self._note = syntax, note
        self._content = cache(partial(_content, syntax))
        self._column = column = column.strip() if column is not None else None
        self._number = int(column) if column and re.fullmatch("-?[0-9]{1,9}", column) else None

    def lines(self, text: str, suffix: str, may_be_lines: bool) -> list[Line] | None:
        """The formulas. With `may_be_lines`, None if the text is not a table after all."""
        is_delimited = suffix in (".csv", ".tsv") or (may_be_lines and text.lstrip().startswith('"'))
        if not is_delimited and _JSON_START.match(text):
            table = self._from_json(text, is_lines=suffix != ".json")
        else:
            table = self._from_delimited(text, suffix)
        if may_be_lines and table.separator == "" and not table.header_row:
            return None
        if not any(row.filled for row in table.body):
            return [Line(row.line, "", problem=row.problem) for row in table.body if row.problem]
        return list(self._lines_of(table, self._formula_column(table)))

    def _from_json(self, text: str, is_lines: bool) -> _Table:
        if self._column is None and re.match(r'\s*\{\s*"version"\s*:\s*[0-9]+\s*,(?=.*"input"\s*:)', text):
            raise LtlError("this is a certificate, not a table of formulas: use ltl-certify proof")
        paths, rows = json_table(text, is_lines, self._names_its_members)
        return self._with_header(rows, None) if paths is None else _Table(paths, rows)

    def _names_its_members(self, members: dict[str, str | None]) -> bool:
        if any(_names_formulas(key) or _names_properties(key) or self._is_wanted(key) for key in members):
            return False
        texts = [text for text in islice(members.values(), _SAMPLED_ROWS) if text is not None]
        return 2 * sum(self._content(text) > _Content.TEXT for text in texts) >= len(texts)

    def _from_delimited(self, text: str, suffix: str) -> _Table:
        # Excel's own way to name the separator.
        if named := re.match(r'(?i)"?sep=(.)"?[,;\t]*(?=\n|\Z)', text):
            separator, text = named[1], text[named.end() :]
        else:
            separator = self._separator(text, "\t,;|" if suffix == ".tsv" else ",;\t|")
        return self._with_header(list(delimited_rows(text, separator)), separator)

    def _separator(self, text: str, usual: str) -> str:
        samples = {
            separator: list(
                islice((row for row in delimited_rows(text, separator) if row.filled), _SAMPLED_ROWS)
            )
            for separator in ("", *(each for each in usual if each in text))
        }
        lines = [row.text(0) for row in samples.pop("") if not row.is_comment]

        def merit(separator: str) -> tuple[bool, int, int]:
            rows = [row for row in samples[separator] if len(row.cells) > 1]
            # One word is too little to tell the header `id|ltl` from the formula `a | spec`.
            least = 2 if separator == "|" and self._column is None else 1
            has_header = any(
                sum(_is_known(cell) or self._is_wanted(cell) for cell in row.filled) >= least
                and not self._has_formula(row)
                and not row.is_comment
                for row in rows[:10]
            )
            widths = Counter(len(row.cells) for row in rows if not row.is_comment)
            readable = sum(_Content.FORMULA in map(self._content, row.filled) for row in rows)
            return has_header, max(widths.values(), default=0), readable

        best = max(samples, key=merit, default="")
        has_header, regular_rows, _ = merit(best) if best else (False, 0, 0)
        if has_header or (regular_rows and abs(self._number or 1) > 1):
            return best
        bare = sum(self._content(line) not in (_Content.TEXT, _Content.MISTYPED) for line in lines)
        return best if bare < regular_rows >= len(lines) / 2 else ""

    def _is_wanted(self, header: str) -> bool:
        return bool(self._column and self._number is None and _words(header) == _words(self._column))

    def _has_formula(self, row: Row) -> bool:
        return any(self._content(text) >= _Content.MISTYPED for text in row.filled)

    def _with_header(self, rows: list[Row], separator: str | None) -> _Table:
        filled = [row for row in rows if row.filled]
        header = self._header(filled[:_SAMPLED_ROWS], separator == "")
        if header is None:
            widths = Counter(len(row.cells) for row in filled if not row.is_comment)
            width = max(widths, key=lambda each: (widths[each], each), default=0)
            return _Table([()] * width, rows, None, separator)
        below = rows[next(index for index, row in enumerate(rows) if row is header) + 1 :]
        body = [row for row in rows if row.problem and row.line < header.line] + below
        return _Table(
            [(header.text(column),) for column in range(len(header.cells))], body, header, separator
        )

    def _header(self, rows: list[Row], is_one_column: bool) -> Row | None:
        """The header is above the first formula, and may itself be below a title."""
        plain = [row for row in rows if not row.is_comment]
        if (self._number or 0) < 0:
            return plain[0] if plain else None
        is_wide = 2 * sum(len(row.filled) > 1 for row in plain) > len(plain)
        above = []
        for row in rows:
            is_title = is_wide and len(row.filled) == 1 and row.text(0)
            is_named = any(map(self._is_wanted, row.filled))
            if self._has_formula(row) and not (is_title or is_named or row.is_comment):
                break
            if not (is_title or row.is_comment) or (len(row.filled) > 1 and any(map(_is_known, row.filled))):
                above.append(row)

        def merit(row: Row) -> tuple[bool, int, int]:
            return any(map(self._is_wanted, row.filled)), sum(map(_is_known, row.filled)), len(row.filled)

        best = max(above, key=merit, default=None)
        if best is None or merit(best)[0]:
            return best
        below = next((row for row in plain if row.line > best.line), None)
        if is_one_column or len(best.filled) == 1:
            title = best.filled[0]
            is_atom = any(
                re.search(rf"\b{re.escape(title)}\b", row.text(0)) for row in plain if row is not best
            )
            is_first = best is above[0] or self._content(above[0].filled[0]) is _Content.TEXT
            is_plain = _FORMULA_HEADER.fullmatch(_words(title))
            return (
                best if is_plain or (_names_formulas(title) and is_first and not is_atom and below) else None
            )
        if not below:
            return best if merit(best)[1] else None
        return None if _look_alike(best, below) and merit(best)[1] < 2 else best

    def _formula_column(self, table: _Table) -> int:
        columns = range(len(table.headers))
        if self._column is not None:
            return self._chosen_column(table, self._column)
        if len(columns) == 1:
            return 0
        sample = list(islice((row for row in table.body if row.filled and not row.is_comment), _SAMPLED_ROWS))
        contents = [[self._content(text) for row in sample if (text := row.text(each))] for each in columns]

        def holding(least: _Content, share: float) -> list[int]:
            counts = [sum(content >= least for content in column) for column in contents]
            return [each for each in columns if counts[each] and counts[each] >= share * len(contents[each])]

        prose = {each for each in columns if _PROSE_HEADER.search(_words(table.title(each)))}
        headed = {each for each in columns if _FORMULA_HEADER.fullmatch(_words(table.title(each)))}
        headed |= {
            each for each in holding(_Content.PHRASE, 0) if _mentions_formulas(table.title(each))
        } - prose
        if headed:
            found = sorted(headed | (set(holding(_Content.FORMULA, 0.5)) - prose))
        else:
            likely = [each for each in holding(_Content.ATOM, 0.5) if _names_formulas(table.title(each))]
            found = holding(_Content.MISTYPED, 0.25) or holding(_Content.FORMULA, 0)
            phrases = set(holding(_Content.PHRASE, 0.5)) - prose
            found = sorted(set(found) - prose | phrases) or found or likely
        if len(found) == 1:
            return found[0]
        if found:
            raise LtlError(
                f"several columns may hold the formulas: {table.listed(found)}; choose with --column"
            )
        raise LtlError(
            f"no column holds formulas in the syntax {self._syntax}: the columns are {table.listed(columns)};"
            " choose with --column, or name the syntax with --syntax"
        )

    def _chosen_column(self, table: _Table, wanted: str) -> int:
        columns = range(len(table.headers))
        if self._number is not None and 0 < abs(self._number) <= len(columns):
            return abs(self._number) - 1
        found = (
            [each for each in columns if ".".join(table.headers[each]) == wanted]
            or [each for each in columns if self._is_wanted(table.title(each))]
            or [
                each
                for each in columns
                if any(map(self._is_wanted, table.headers[each])) and table.title(each) != OWN_KEY
            ]
        )
        if len(found) == 1:
            return found[0]
        if found:
            raise LtlError(f"several columns are called {wanted!r}: {table.listed(found)}; choose by number")
        raise LtlError(f"there is no column {wanted[:60]!r}: the columns are {table.listed(columns)}")

    def _lines_of(self, table: _Table, column: int) -> Iterator[Line]:
        names = _name_column(table, column)
        warnings = self._header_warnings(table, column) or _separator_warnings(table)
        has_plain_cells = any(row.cells and not row.cells[0].is_quoted for row in table.body if row.filled)
        without_formula = []
        for row in table.body:
            text, name = row.text(column), "" if names is None else " ".join(row.text(names).split())
            if row.is_comment or _repeats_header(table, row, column):
                continue
            if problem := row.problem or _overflow(table, row):
                yield Line(row.line, " ".join(row.filled), name or None, problem=problem)
                continue
            if not text:
                is_spacer = not name and (table.separator is None or not row.filled)
                without_formula += [row.line] * (not is_spacer)
                yield Line(row.line, "")
                continue
            cell = row.cells[column]
            if table.separator == "":
                text = self._single_cell(cell, has_plain_cells)
            elif _PLACEHOLDER.fullmatch(text):
                message = f"{text} is read as an atom; if the formula is missing, leave the cell empty"
                warnings += (Ambiguity("placeholder", 0, message),)
            yield Line(cell.line or row.line, text, name or None, warnings, is_cell=table.separator != "")
            warnings = ()
        if without_formula:
            places = ", ".join(map(str, without_formula[:5])) + ", …" * (len(without_formula) > 5)
            self._note(f"skipped the rows with no formula, on line {places}")

    def _single_cell(self, cell: Cell, has_plain_cells: bool) -> str:
        """On a line of its own, quotes may be the table's or those of an atom."""
        is_name = cell.is_quoted and has_plain_cells and re.fullmatch(r"[\w. ]+", cell.text)
        if is_name and self._content(cell.text) <= _Content.ATOM:
            return f'"{cell.text}"'
        return cell.text

    def _header_warnings(self, table: _Table, column: int) -> tuple[Ambiguity, ...]:
        """A lone word above the formulas may be their header, or the first of them."""
        rows = [row for row in table.body if row.text(column) and not row.is_comment][:_SAMPLED_ROWS]
        header = table.header_row
        is_settled = table.separator is None or (self._column is not None and (self._number or 0) <= 0)
        if not rows or is_settled:
            return ()
        word = (header or rows[0]).text(column)
        if self._content(word) is not _Content.ATOM:
            return ()
        is_alone = len(rows) > 1 and len(rows[0].filled) == 1 and word.isalpha() and len(word) > 2
        if header and not any(map(_is_known, header.filled)):
            message = f"{word} on line {header.line} is read as a header; to say so, use --column {word}"
        elif not header and is_alone and not any(word in row.text(column) for row in rows[1:]):
            message = f"{word} is read as a formula; if it is a header, use --column {word}"
        else:
            return ()
        return (Ambiguity("header", 0, message),)


def _look_alike(row: Row, below: Row) -> bool:
    """Whether a column has cells such as `R1` and `R2` in the two rows, which makes the first no header."""
    shapes = [[re.sub("[0-9]+", "0", each.text(n)) for n in range(len(row.cells))] for each in (row, below)]
    return any(upper == lower and "0" in upper for upper, lower in zip(*shapes, strict=True))


def _repeats_header(table: _Table, row: Row, column: int) -> bool:
    """With the formulas in another column it is an error, since all rows below would be misread."""
    if not table.header_row:
        return False
    titles = [row.text(each) for each in range(len(row.cells))]
    if table.title(column) not in titles or len(set(row.filled) & set(table.header_row.filled)) < 2:
        return row.filled == table.header_row.filled
    if row.text(column) != table.title(column):
        raise LtlError(
            f"line {row.line} is a header with other columns: save each table in a file of its own"
        )
    return True


def _separator_warnings(table: _Table) -> tuple[Ambiguity, ...]:
    """Without a header, `R1|G a` is a disjunction."""
    if table.separator != "" or table.header_row:
        return ()
    starts = [_NAME_AND_BAR.match(row.text(0)) for row in table.body if row.filled and not row.is_comment]
    names = [start[1] for start in starts if start]
    if not names or len(set(names)) < len(starts):
        return ()
    message = f"{names[0]} is read as an atom, and | as 'or'; if this is a table, add the header id|formula"
    return (Ambiguity("separator", 0, message),)


def _overflow(table: _Table, row: Row) -> str:
    """A separator in a cell without quotes shifts the cells, so none of them can be trusted."""
    width = len(table.headers)
    extra = [row.text(column) for column in range(width, len(row.cells))]
    # What stands before a stray `|` is a formula too, so there even an empty cell is a sign.
    if not (extra if table.separator == "|" else any(extra)):
        return ""
    advice = f": put double quotes around a cell that holds {table.separator!r}" if table.separator else ""
    return f"this row has {len(row.cells)} cells, and the table has {width} columns{advice}"


def _name_column(table: _Table, formulas: int) -> int | None:
    others = [column for column in range(len(table.headers)) if column != formulas]
    if table.separator is None and not table.header_row and any(table.headers):
        # In JSON, the name of the whole file is not that of its first property.
        rows = [row for row in table.body if row.text(formulas)]
        others = [column for column in others if 2 * sum(bool(row.text(column)) for row in rows) > len(rows)]
        others.sort(key=lambda column: -len(table.headers[column]))
    for pattern in _NAME_HEADERS:
        for column in others:
            if pattern.fullmatch(_words(table.title(column))):
                return column
    for column in others:
        names = [row.text(column) for row in table.body if row.text(formulas) and not row.is_comment]
        # Numbers further right are more likely sizes or priorities.
        shape = r"#?[\w.-]+" if column == 0 else r"[A-Za-z][\w.-]*[0-9][a-z]?"
        is_beside = table.headers[column][:-1] == table.headers[formulas][:-1]
        if is_beside and len(set(names)) == len(names) and all(re.fullmatch(shape, name) for name in names):
            return column if table.separator is not None or not any(table.headers) else None
    return None
