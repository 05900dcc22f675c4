"""Bytes to lines, whatever the encoding and the line ends, without waiting for more than one line."""

import codecs
import os
import re
from collections.abc import Iterator

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CHUNK = 1 << 16
_ODD_SPACE = r"[^\S \n]|[\u200b\ufeff]"
_UNTIDY = rf'(?s)/\*.*?(?:\*/|$)|"(?:[^"\\]|\\.)*"?|[“”„]((?:[^"“”\\]|\\.)*)["“”]|({_ODD_SPACE})'


def _encoding(head: bytes) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = head[0:200:2].count(0), head[1:200:2].count(0)
    if abs(even - odd) > max(1, len(head[:200]) // 8):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def chunks(descriptor: int) -> Iterator[str]:
    """The text as it arrives, with `\\n` for each line end. Bytes that are not UTF-8 stay escaped."""
    data = os.read(descriptor, _CHUNK)
    while 0 < len(data) < 4 and data[-1] not in b"\r\n" and (more := os.read(descriptor, _CHUNK)):
        data += more
    encoding = _encoding(data)
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if encoding == "utf-8" else "replace")
    if encoding == "utf-8":
        data = data.removeprefix(codecs.BOM_UTF8) or os.read(descriptor, _CHUNK) if data else data
    after_return = False
    while True:
        if text := decoder.decode(data, final=not data):
            yield text.removeprefix("\n" * after_return).replace("\r\n", "\n").replace("\r", "\n")
            after_return = text.endswith("\r")
        if not data:
            return
        data = os.read(descriptor, _CHUNK)


def lines(text: Iterator[str], longest: int) -> Iterator[str]:
    """A line that is longer than `longest` is cut a little past that, so memory stays bounded."""
    parts: list[str] = []
    length = 0
    for chunk in text:
        *complete, rest = chunk.split("\n")
        for end in complete:
            yield decoded("".join([*parts, end]))
            parts, length = [], 0
        if rest and length <= longest:
            parts.append(rest)
            length += len(rest)
    if parts:
        yield decoded("".join(parts))


def decoded(line: str) -> str:
    """Read a line that was not valid UTF-8 as Windows-1252."""
    if line.isascii() or not re.search("[\udc80-\udcff]", line):
        return line
    return line.encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def tidied(text: str) -> str:
    """Plain spaces and straight quotes, outside the names of atoms. Columns stay as they are."""
    if text.isascii() and "\t" not in text:
        return text
    return re.sub(_UNTIDY, lambda m: " " if m[2] else m[0] if m[1] is None else f'"{m[1]}"', text)
