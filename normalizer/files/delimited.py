"""Cut CSV or TSV text into rows of cells, as RFC 4180 describes it.

Python's `csv` module would drop the quotes of `"a" U "b"` in a cell that is not itself quoted, and so change
the formula. Here a cell counts as quoted only if its closing quote ends it.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

BLANKS = " \t\n\r\f\v\xa0\u2009\u202f\u3000\u200b\ufeff"
# `#` alone is a header, `#3` an identifier, and `#REF!` a spreadsheet's error.
_COMMENT = re.compile(r"[ \t]*(?://|#(?![0-9]|[A-Z/0]+[?!]|N/A|[ \t]*[,;\t|]))")


class Cell(NamedTuple):
    line: int
    text: str
    is_quoted: bool = False


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    is_comment: bool = False
    problem: str = ""

    def text(self, column: int) -> str:
        return self.cells[column].text.strip(BLANKS) if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        """The texts of the cells that are not empty."""
        return [text for cell in self.cells if cell.text and (text := cell.text.strip(BLANKS))]


def delimited_rows(text: str, separator: str) -> Iterator[Row]:
    """With no separator, each row has one cell."""
    stops = re.escape(separator) + r"\n"
    space = rf"[^\S{stops}]*+"
    match = re.compile(rf'{space}"((?:[^"]++|"")*+)"{space}(?![^{stops}])|[^{stops}]*+').match
    line, position = 1, 0
    while position < len(text):
        row = Row(line, [], bool(_COMMENT.match(text, position)))
        while found := match(text, position):
            quoted = found[1]
            row.cells.append(
                Cell(row.line, found[0])
                if quoted is None
                else Cell(row.line, quoted.replace('""', '"'), True)
            )
            line += found[0].count("\n")
            position = found.end() + 1
            if text[position - 1 : position] in ("\n", ""):
                break
        line += 1
        yield row
