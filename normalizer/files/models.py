"""Cut a NuSMV or Promela file into entries, each with the model's names."""

import re
from collections.abc import Callable, Iterator

from normalizer.errors import LtlError
from normalizer.files.encodings import chunks, lines, tidied
from normalizer.files.entries import Entry
from normalizer.models.scope import Scope
from normalizer.readers.diagnostics import Ambiguity
from normalizer.readers.model_parser import Contents
from normalizer.readers.preprocessor import Preprocessor, Source
from normalizer.readers.promela import declarations as promela
from normalizer.readers.promela.parser import COMMENT as PROMELA_COMMENT
from normalizer.readers.smv import declarations as smv
from normalizer.readers.smv.parser import COMMENT as SMV_COMMENT

_WIDEST_INDENT = 2000


def model_entries(file: str, text: str, syntax: str, longest: int) -> tuple[list[Entry], str]:
    """The properties, and a note on what was skipped. With all that it includes, a model is `longest`."""

    def load(path: str) -> str:
        with open(path, "rb", buffering=0) as included:
            return _within(lines(chunks(included.fileno()), longest), longest, path)

    read: Callable[[Source], Contents] = smv.contents if syntax == "smv" else promela.contents
    comment, keyword = (SMV_COMMENT, r"\bLTLSPEC\b") if syntax == "smv" else (PROMELA_COMMENT, r"\bltl\b")
    if syntax == "smv" and re.search(r"(?m)^\s*#", text):
        comment = comment.replace("(?P<comment>", r"(?P<comment>/\*(?s:.*?)\*/|//.*|\\(?=\n)|")
    source = Preprocessor(comment, keyword, load, longest - len(text)).read(file, text)
    contents = read(source)
    off = [f"skipped the property at {place}, which an #if switches off" for place in source.switched_off[:3]]
    entries = list(_entries(source, contents, syntax))
    return entries, "; ".join([*contents.skipped, *off, *(() if entries else source.unread)])


def _within(rows: Iterator[str], longest: int, path: str) -> str:
    kept = []
    for row in rows:
        kept.append(row)
        if (longest := longest - len(row) - 1) < 0:
            raise LtlError(f"{path} is too long to include: raise --max-input")
    return tidied("\n".join(kept))


def _entries(source: Source, contents: Contents, syntax: str) -> Iterator[Entry]:
    code, line, counted = contents.code, 1, 0
    for start, end, name, module in contents.properties:
        line, counted = line + code.count("\n", counted, start), start
        # Blanks stand for the start of the line, so that columns stay.
        indent = min(start - code.rfind("\n", max(0, start - _WIDEST_INDENT), start) - 1, _WIDEST_INDENT)
        unread = (
            Ambiguity("include", indent, f"{one}; its macros are not known") for one in source.unread[:1]
        )
        yield Entry(
            *source.origin(line),
            " " * indent + code[start:end].rstrip(),
            syntax=syntax,
            name=name,
            types=Scope(contents.model, module, line, source.place(line)),
            ambiguities=tuple(unread),
        )
