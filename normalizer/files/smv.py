"""Find the LTL properties of a NuSMV or nuXmv model, and the types of its variables."""

import re
from collections.abc import Iterator
from itertools import pairwise

from normalizer.files.entries import Cutter, Model
from normalizer.properties import Domain
from normalizer.readers.diagnostics import Ambiguity
from normalizer.readers.smv.parser import COMMENT, HEADING, NAME_PATTERN
from normalizer.syntax.parse_tree import blanked

_OTHER_PROPERTIES = ("SPEC", "CTLSPEC", "INVARSPEC", "PSLSPEC", "COMPUTE")
_VARIABLES = ("VAR", "IVAR", "FROZENVAR")
_KEYWORDS = (
    *_OTHER_PROPERTIES,
    *_VARIABLES,
    *"MODULE LTLSPEC DEFINE MDEFINE CONSTANTS ASSIGN INIT INVAR TRANS FAIRNESS JUSTICE COMPASSION".split(),  # noqa: SIM905
    *("ISA", "PRED", "MIRROR"),
)
# NuSMV allows these as names, so they start a section only at the start of a line.
_NUXMV_KEYWORDS = r"(?m:^)[ \t]*(?:FUN|URGENT|PARSYNTH)"
_KEYWORD = re.compile(rf"(?<![\w$#.-])(?:{'|'.join(_KEYWORDS)}|{_NUXMV_KEYWORDS})(?![\w$#.]|-(?!-))")
_DECLARATION = re.compile(rf"\s*({NAME_PATTERN}(?:\.{NAME_PATTERN}|\[\d+\])*)\s*:(?!=)(.*)", re.DOTALL)
_NUMBER = r"-?[0-9]{1,30}"
_DIRECTIVE = r"(?m)^[ \t]*(?P<comment>#.*)"
_CONDITIONAL = r"(?m)^[ \t]*#[ \t]*if"
_MOST_VARIABLES = 100_000

Declarations = dict[str, list[tuple[str, str]]]
"""For each module, its variables with the text of their types."""


def smv_model(file: str, text: str) -> Model:
    code = blanked(text, COMMENT)
    is_conditional = bool(re.search(_CONDITIONAL, code))
    code = blanked(code, _DIRECTIVE)
    starts = [(found[0], found.start()) for found in _KEYWORD.finditer(code)]
    declarations: Declarations = {}
    properties: list[tuple[str, str, int, int]] = []
    module = "main"
    for (keyword, start), (_, end) in pairwise([*starts, ("", len(code))]):
        if keyword == "MODULE":
            module = "".join(re.findall(NAME_PATTERN, code[start:end])[1:2])
        elif keyword in _VARIABLES:
            found = map(_DECLARATION.match, code[start + len(keyword) : end].split(";"))
            declarations.setdefault(module, []).extend((each[1], each[2].strip()) for each in found if each)
        elif keyword == "LTLSPEC" or keyword in _OTHER_PROPERTIES:
            properties.append((keyword, module, start, end))
    types = {name: _types(name, declarations) for name in {module for _, module, _, _ in properties}}
    cutter = Cutter(file, code, "smv", {})
    entries, skipped = [], []
    for keyword, module, start, end in properties:
        if keyword != "LTLSPEC":
            skipped.append(f"{keyword} on line {cutter.line_at(start)}")
            continue
        heading = HEADING.match(code, start, end)
        entry = cutter.entry(start, end, heading[1] if heading else None)._replace(types=types[module])
        if is_conditional:
            message = "#if lines are not evaluated, so the properties of all branches are read"
            entry = entry._replace(
                ambiguities=(Ambiguity("conditional", entry.text.index("LTLSPEC"), message),)
            )
        entries.append(entry)
    more = f" and {len(skipped) - 3} more" if len(skipped) > 3 else ""
    return Model(entries, f"skipped {', '.join(skipped[:3])}{more}: only LTLSPEC is read" if skipped else "")


def _types(module: str, declarations: Declarations) -> dict[str, Domain]:
    """By the variable's name as `module` sees it, without indices."""
    types: dict[str, Domain] = {}
    work: list[tuple[str, tuple[str, ...]]] = [("", (module,))]
    budget = _MOST_VARIABLES
    while work and budget > 0:
        prefix, path = work.pop()
        for name, text in declarations.get(path[-1], ()):
            budget -= len(path)
            key = prefix + re.sub(r"\[\d+\]", "", name)
            text = re.sub(r"\A(?:array\b.*?\bof\b\s*|process\s+)*", "", text, flags=re.DOTALL)
            instance = re.match(NAME_PATTERN, text)
            if instance and instance[0] in declarations:
                work += [(f"{key}.", (*path, instance[0]))] * (instance[0] not in path)
            elif types.setdefault(key, domain := _domain(text)) != domain:
                types[key] = Domain("other")
    return types


def _domain(text: str) -> Domain:
    if text == "boolean":
        return Domain("boolean")
    if text in ("integer", "real", "Integer", "Real"):
        return Domain("integer" if text.lower() == "integer" else "real")
    if found := re.fullmatch(rf"({_NUMBER})\s*\.\.\s*({_NUMBER})", text):
        return Domain("integer", int(found[1]), int(found[2]))
    if text.startswith("{") and text.endswith("}"):
        values = tuple(_values(text[1:-1]))
        return Domain("boolean") if set(values) == {"TRUE", "FALSE"} else Domain("enumeration", values=values)
    # A range whose bounds are named has some integers, but we cannot say which.
    return Domain("other")


def _values(listed: str) -> Iterator[str | int]:
    for value in map(str.strip, listed.split(",")):
        yield int(value) if re.fullmatch(_NUMBER, value) else value
