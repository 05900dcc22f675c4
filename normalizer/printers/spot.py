"""Print formulas in Spot's syntax."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import islice

from normalizer.formula import ATOM, CONTEXT, HOLE_OP, NOT, PAST_OPS, Formula, make, subformulas
from normalizer.syntax.strict.tokens import SHORT_NAME

Layout = Callable[[Formula], list[str | Formula]]
"""Gives the text of one node, with its operands left as formulas."""

_BARE_NAME = re.compile(r"(?!(?ai:true)\Z|(?:xor|first_match|[UWRMV])\Z)[A-EH-WYZa-z_.][A-Za-z0-9_.]*")
_SHORT_NAME = re.compile(SHORT_NAME)
# Up to this size, subformulas are printed by recursion and kept as strings. On a deep chain, that
# would overflow the stack and take quadratic memory.
_REUSED_SIZE = 100
_MOST_REUSED = 20_000


@lru_cache(maxsize=4096)
def atom_text(name: str, beside_past: bool = False) -> str:
    if _BARE_NAME.fullmatch(name) and name.lower() != "false" and not (beside_past and name in PAST_OPS):
        return name
    escaped = re.sub(r'["\\]|(?<=/)\*', r"\\\g<0>", name)
    # Even between quotes, Spot's lexer takes `/*` for a comment, and skips a stretch that is only blanks.
    if "\\" in escaped or name.isspace():
        escaped = re.sub(r"[ \t]", r"\\\g<0>", escaped)
    return f'"{escaped}"'


def _layout(beside_past: Callable[[], bool], node: Formula) -> list[str | Formula]:
    op, args = node.op, node.args
    if not args:
        if op == ATOM:
            return [atom_text(node.name, node.name in PAST_OPS and beside_past())]
        return ["_" if op == HOLE_OP else op]
    if len(args) > 1:
        row: list[str | Formula] = []
        separator = f" {op} "
        for arg in args:
            row += ("(", arg, ")", separator) if len(arg.args) > 1 else (arg, separator)
        row.pop()
        return row
    (arg,) = args
    if op == CONTEXT:
        return [f"{node.name}[", arg, "]"]
    # After Y, Spot would read `Y Req` as `Y R eq`.
    if len(arg.args) > 1 or (op in PAST_OPS and arg.name.startswith(("U", "W", "R", "M", "V"))):
        return [f"{op}(", arg, ")"]
    if op == NOT:
        return [op, arg]
    if op in PAST_OPS or arg.op in PAST_OPS or arg.op == CONTEXT:
        return [f"{op} ", arg]
    return [op if arg.args or _SHORT_NAME.fullmatch(arg.name) else f"{op} ", arg]


def layout_for(formula: Formula) -> Layout:
    found: list[bool] = []

    def has_past() -> bool:
        # Few formulas have an atom named like a past operator, and only those are searched.
        if not found:
            found.append(any(node.op in PAST_OPS for node in subformulas(formula)))
        return found[0]

    return partial(_layout, has_past)


def pieces(formula: Formula, layout: Layout) -> Iterator[str]:
    """The text from left to right, without building more of it than is read."""
    stack: list[str | Formula] = [formula]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            yield item
        else:
            stack += reversed(layout(item))


def to_text(formula: Formula) -> str:
    layout = layout_for(formula)
    known: dict[Formula, str] = {}
    if formula.size <= _REUSED_SIZE:
        return _short_text(formula, layout, known)

    def outer_layout(node: Formula) -> list[str | Formula]:
        if len(known) > _MOST_REUSED:
            known.clear()
        return (
            layout(node)
            if node.size > _REUSED_SIZE
            else [known.get(node) or _short_text(node, layout, known)]
        )

    return "".join(pieces(formula, outer_layout))


def _short_text(node: Formula, layout: Layout, known: dict[Formula, str]) -> str:
    text = ""
    for part in layout(node):
        text += part if isinstance(part, str) else known.get(part) or _short_text(part, layout, known)
    known[node] = text
    return text


def abbreviate(formula: Formula, width: int = 100) -> str:
    """The text, with `…` for the deepest parts if it is longer than `width`."""
    if formula.size <= width // 2 and len(text := to_text(formula)) <= width:
        return text
    layout = layout_for(formula)
    row: list[str | Formula] = [formula]
    length, grown, shows_atom = 1, True, False
    while grown:
        grown = False
        expanded: list[str | Formula] = []
        for item in row:
            if isinstance(item, Formula):
                # Of a wide junction, only the first operands are shown.
                parts = layout(item) if len(item.args) <= width else layout(make(item.op, item.args[:width]))
                if len(parts) > width // 2:
                    parts = [*_first_operands(item, parts, width // 16), f" {item.op} …"]
                extra = sum(len(part) if isinstance(part, str) else 1 for part in parts) - 1
                if length + extra <= width:
                    length, grown = length + extra, True
                    shows_atom |= item.op == ATOM
                    expanded += parts
                    continue
            expanded.append(item)
        row = expanded
    if not shows_atom:
        # Nothing but operators would be left, and the start of the text says more.
        start = "".join(islice(pieces(formula, layout), width + 1))
        return start if len(start) <= width else start[: width - 1] + "…"
    return "".join(item if isinstance(item, str) else "…" for item in row)


def _first_operands(node: Formula, parts: list[str | Formula], count: int) -> list[str | Formula]:
    separators = [index for index, part in enumerate(parts) if part == f" {node.op} "]
    return parts[: separators[min(count, len(separators) - 1)]]
