"""Find the `ltl` blocks of a Promela model, and the types of its global variables."""

import re
from collections.abc import Iterator

from normalizer.files.entries import Cutter, Entry, Model
from normalizer.properties import Domain
from normalizer.readers.diagnostics import Ambiguity
from normalizer.readers.promela.parser import COMMENT, HEADING
from normalizer.syntax.parse_tree import blank, blanked

_NAME = r"[A-Za-z_]\w*"
_QUOTED = r"""(?P<comment>"(?:[^"\\\n]|\\.)*"|'\\?.')"""
_RANGES = {
    "bit": (0, 1),
    "bool": (0, 1),
    "byte": (0, 255),
    "pid": (0, 255),
    "short": (-(2**15), 2**15 - 1),
    "int": (-(2**31), 2**31 - 1),
}
_DECLARATION = re.compile(
    rf"\b({'|'.join(_RANGES)}|unsigned|mtype(?:\s*:\s*{_NAME})?)\s+((?:[^;\n]|(?<=,)\n)+)"
)
_MTYPE = re.compile(rf"\bmtype\s*(?::\s*({_NAME})\s*)?=?\s*\{{([^{{}}]*)\}}")
_BLOCK = re.compile(r"\bltl\b")


class _Preprocessed:
    """The code without directives, and without the branches that are plainly switched off."""

    def __init__(self, text: str) -> None:
        self.macros: dict[str, str] = {}
        self.open_lines: set[int] = set()
        """Lines under a condition that we cannot decide."""
        self.includes = False
        self._branches: list[tuple[bool | None, bool | None]] = []
        """For each open `#if`: whether this branch is taken, and whether an earlier one was."""
        self.code = "\n".join(self._rows(text))

    def _rows(self, text: str) -> Iterator[str]:
        directive = ""
        rows = zip(blanked(text, COMMENT).split("\n"), text.split("\n"), strict=True)
        for number, (row, written) in enumerate(rows, 1):
            if directive or row.lstrip().startswith("#"):
                directive += row
                if not written.endswith("\\"):
                    self._obey(*re.findall(r"#\s*(\w*)\s*(.*)", directive)[0])
                    directive = ""
                yield blank(row)
                continue
            taken = self._is_taken()
            self.open_lines.update([number] * (taken is None))
            yield blank(row) if taken is False else row

    def _is_taken(self) -> bool | None:
        states = {taken for taken, _ in self._branches}
        return False if False in states else None if None in states else True

    def _obey(self, word: str, rest: str) -> None:
        rest = rest.strip()
        if word in ("if", "ifdef", "ifndef"):
            self._branches.append((_condition(word, rest, self.macros), False))
        elif word in ("elif", "else", "endif") and self._branches:
            taken, earlier = self._branches.pop()
            earlier = earlier or taken or (None if None in (taken, earlier) else False)
            now = True if word == "else" else _condition(word, rest, self.macros)
            if word != "endif":
                self._branches.append(
                    (False if earlier or now is False else (earlier is False and now) or None, earlier)
                )
        elif word == "include":
            self.includes = True
        elif (
            word in ("define", "undef") and self._is_taken() is not False and (name := re.match(_NAME, rest))
        ):
            is_settled = word == "define" and self._is_taken() and name[0] not in self.macros
            self.macros[name[0]] = rest[name.end() :].strip() or "1" if is_settled else ""


def _condition(word: str, rest: str, macros: dict[str, str]) -> bool | None:
    """None where the command line of Spin could change the answer."""
    if word in ("ifdef", "ifndef"):
        return word == "ifdef" if macros.get(rest) else None
    value = macros.get(rest, rest)
    return bool(value.strip("0")) if value.isdigit() else None


def promela_model(file: str, text: str) -> Model:
    source = _Preprocessed(text)
    code = blanked(source.code, _QUOTED)
    cutter = Cutter(file, source.code, "spin", _types(code, source.macros))
    starts = [found.start() for found in _BLOCK.finditer(code) if HEADING.match(code, found.start())]
    entries = []
    for start, limit in zip(starts, [*starts[1:], len(code)], strict=False):
        heading = HEADING.match(code, start)
        assert heading
        entry = cutter.entry(start, code.find("}", start, limit) + 1 or limit, heading[1])
        entries.append(entry._replace(ambiguities=tuple(_ambiguities(entry, source))))
    notes = ["skipped the never claim: only ltl blocks are read"] * bool(
        re.search(r"\bnever\s*\w*\s*\{", code)
    )
    return Model(entries, "; ".join(notes + ["#include files are not read"] * source.includes))


def has_only_blocks(text: str) -> bool:
    return not re.sub(r"\bltl\b\s*\w*\s*\{[^{}]*\};?", "", _Preprocessed(text).code).strip()


def _ambiguities(entry: Entry, source: _Preprocessed) -> Iterator[Ambiguity]:
    if not source.open_lines.isdisjoint(range(entry.line, entry.line + entry.text.count("\n") + 1)):
        message = "this block is read although it depends on an #if that is not evaluated"
        yield Ambiguity("conditional", entry.text.index("ltl"), message)
    for name in re.compile(rf"(?<![\w.@]){_NAME}").finditer(entry.text, entry.text.index("{")):
        body = re.sub(r"\A\([\w\s,]*\)(?=\s*[\w(!\[<])", "", source.macros.get(name[0], ""))
        before, after = entry.text[: name.start()].rstrip(), entry.text[name.end() :].lstrip()
        if re.search(r"\[\]|<>|\s[UWV]\s|\b(?:always|eventually)\b", body):
            yield Ambiguity(
                "macro", name.start(), f"{name[0]} is read as an atom, though its #define is temporal"
            )
            return
        if re.search(r"&&|\|\||->", _outside(body, "()")) and (before[-1], after[:1]) != ("(", ")"):
            message = (
                f"{name[0]} is read as one atom, but Spin pastes its #define in without brackets: add them"
            )
            yield Ambiguity("macro", name.start(), message)
            return


def _outside(text: str, brackets: str) -> str:
    """The text that no pair of these brackets encloses, with a `;` for each pair."""
    kept, depth = [], 0
    for part in re.split(f"([{re.escape(brackets)}])", text):
        depth += part == brackets[0]
        kept.append(part if not depth else ";" * (part == brackets[1] and depth == 1))
        depth = max(0, depth - (part == brackets[1]))
    return "".join(kept)


def _types(code: str, macros: dict[str, str]) -> dict[str, Domain]:
    types: dict[str, Domain] = {}
    values: dict[str, list[str]] = {}
    for subtype, listed in _MTYPE.findall(code):
        values.setdefault(subtype, []).extend(re.findall(_NAME, listed))
    for kind, listed in _DECLARATION.findall(_outside(_outside(code, "{}"), "()").replace("->", ";")):
        for declarator in _outside(listed, "[]").split(","):
            if found := re.match(rf"\s*({_NAME})\s*(?::\s*([0-9]{{1,2}})\b)?", declarator):
                domain = _domain(kind, found[2], values)
                types[found[1]] = domain if types.get(found[1], domain) == domain else Domain("other")
    for name, body in macros.items():
        if found := re.fullmatch(r"\(?\s*(-?[1-9][0-9]{0,9}|0)\s*\)?", body):
            types[name] = Domain("integer", int(found[1]), int(found[1]))
    return types


def _domain(kind: str, bits: str | None, values: dict[str, list[str]]) -> Domain:
    if kind in _RANGES:
        return Domain("integer", *_RANGES[kind])
    if kind == "unsigned":
        return Domain("integer", 0, 2 ** int(bits) - 1) if bits else Domain("other")
    # An mtype variable starts as 0, which is none of the named values.
    named = values.get(kind.partition(":")[2].strip())
    return Domain("enumeration", values=(0, *named)) if named else Domain("other")
