"""Lay JSON or JSON Lines out as a table, with one column for each path of keys."""

import json
import re
from collections.abc import Callable
from itertools import zip_longest
from json import decoder, scanner
from typing import Any

from normalizer.errors import LtlError
from normalizer.files.delimited import BLANKS, Cell, Row

OWN_KEY = "(key)"
"""The column that holds the keys of an object such as `{"R1": "G a", "R2": "F b"}`."""
_MOST_COLUMNS = 1000

Path = tuple[str, ...]
_Record = dict[Path, Cell]


class _Decoder(json.JSONDecoder):
    """Gives each string as a `Cell`, which knows its line."""

    def __init__(self) -> None:
        super().__init__(object_pairs_hook=_object, parse_int=str, parse_float=str, strict=False)
        self.line, self.counted = 1, 0
        self.parse_string = self._string
        # The scanner in C does not call `parse_string`.
        self.scan_once = scanner.py_make_scanner(self)  # type: ignore[attr-defined]

    def _string(self, text: str, start: int, strict: bool) -> tuple[Cell, int]:
        value, end = decoder.scanstring(text, start, strict)  # type: ignore[attr-defined]
        # Half a surrogate pair is no character, and could not be printed.
        return Cell(self.line_at(text, start), re.sub("[\ud800-\udfff]", "\ufffd", value)), end

    def line_at(self, text: str, offset: int) -> int:
        self.line += text.count("\n", self.counted, offset)
        self.counted = offset
        return self.line


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            place = f", on line {value.line}" if isinstance(value, Cell) else ""
            raise LtlError(f"an object has the key {key[:60]!r} twice{place}: rename one")
        found[key] = value
    return found


def json_table(
    text: str, is_lines: bool, names_its_members: Callable[[dict[str, str | None]], bool]
) -> tuple[list[Path] | None, list[Row]]:
    """The columns and the rows. An array of arrays has no columns, since its first row may be a header.

    `names_its_members` tells whether the keys of an object are names of properties, and not of columns. It
    gets the text of each member that is a string.
    """
    try:
        values, problems = _values(text, is_lines)
        root = values[0] if len(values) == 1 else values
        if is_lines and isinstance(root, list) and not any(isinstance(item, list | dict) for item in root):
            root = values  # A flat array on a line is one row.
        if isinstance(root, list) and root and all(isinstance(item, list) for item in root):
            return None, _in_order([_row([_cell(value) for value in item]) for item in root], problems)
        records = _records(root, (), names_its_members)
    except RecursionError:
        raise LtlError("this JSON is nested too deeply for a table") from None
    paths = list(dict.fromkeys(path for record in records for path in record))
    if len(paths) > _MOST_COLUMNS:
        raise LtlError(f"this JSON has more than {_MOST_COLUMNS:,} different keys, so it is no table")
    rows = [_row([record.get(path, _EMPTY) for path in paths]) for record in records]
    return paths, _in_order(rows, problems)


_EMPTY = Cell(0, "")


def _row(cells: list[Cell]) -> Row:
    return Row(min((cell.line for cell in cells if cell.line), default=1), cells)


def _in_order(rows: list[Row], problems: list[Row]) -> list[Row]:
    return sorted(rows + problems, key=lambda row: row.line) if problems else rows


def _values(text: str, is_lines: bool) -> tuple[list[Any], list[Row]]:
    """The values that follow each other in the text. In JSON Lines, a bad line costs that line alone."""
    reader = _Decoder()
    values: list[Any] = []
    problems: list[Row] = []
    position = 0
    between = re.compile(rf"(?:[{BLANKS}]|(?://|#).*)*+")
    while (position := between.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        start, line = position, reader.line_at(text, position)
        try:
            value, position = reader.raw_decode(text, start)
            values.append(value)
        except (json.JSONDecodeError, LtlError) as error:
            reason = str(error)
            if isinstance(error, json.JSONDecodeError):
                cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
                reason = f"this is not valid JSON: {cause} at line {error.lineno}, column {error.colno}"
            if not is_lines or len(problems) > _MOST_COLUMNS:
                raise LtlError(reason) from None
            problems.append(Row(line, [], problem=reason))
            reader.line, reader.counted = line, start
            position = text.find("\n", start) + 1 or len(text)
    return values, problems


def _cell(value: Any) -> Cell:
    if isinstance(value, Cell):
        return value
    if isinstance(value, list | dict):
        return Cell(0, "[…]" if isinstance(value, list) else "{…}")
    is_missing = value is None or isinstance(value, float)  # Numbers stay text, so this is NaN.
    return _EMPTY if is_missing else Cell(0, str(value).lower())


def _records(
    value: Any, path: Path, names_its_members: Callable[[dict[str, str | None]], bool] | None
) -> list[_Record]:
    if isinstance(value, list):
        items = (
            {str(number): part for number, part in enumerate(item, 1)} if isinstance(item, list) else item
            for item in value
        )
        return [record for item in items for record in _records(item, path, None)]
    if not isinstance(value, dict):
        return [{path: _cell(value)}]
    if names_its_members and _is_uniform(list(value.values())):
        texts = {key: part.text if isinstance(part, Cell) else None for key, part in value.items()}
        if names_its_members(texts):
            return [
                {(*path, OWN_KEY): Cell(0, key)} | record
                for key, part in value.items()
                for record in _records(part, path, names_its_members if len(value) == 1 else None)
            ]
    # Arrays under different keys stand side by side, as the columns of one table.
    columns = [_records(part, (*path, key), names_its_members) for key, part in value.items()]
    return [
        {path: cell for part in parts if part for path, cell in part.items()}
        for parts in zip_longest(*columns)
    ]


def _is_uniform(members: list[Any]) -> bool:
    """Whether these are all plain values, or all objects that share a key."""
    if members and all(isinstance(member, dict) for member in members):
        return bool(set(members[0]).intersection(*members))
    return not any(isinstance(member, list | dict) for member in members)
