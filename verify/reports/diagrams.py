"""Counterexamples and broken conditions, drawn as lines of text."""

from collections import deque
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from normalizer.formula import Formula
from normalizer.printers.spot import Layout, abbreviate, atom_text, layout_for
from verify.kernel.form import Violation, nnf
from verify.lasso import Lasso, truth
from verify.result import Values

T = TypeVar("T")

MOST_POSITIONS = 64
_WHOLE_SIZE = 50
_LONGEST_PATH = 8


def timeline(word: Lasso, sides: Mapping[str, Formula], values: Values | None = None) -> list[str]:
    """A column for each position, a row for each variable, atom and side, and a bracket under the loop."""
    truths, period = {label: truth(side, word) for label, side in sides.items()}, len(word.cycle)
    loop = max(map(len, truths.values()), default=word.positions) - period
    count = min(loop + period, MOST_POSITIONS)
    truths = {label: _padded(row, period, count) for label, row in truths.items()}
    letters = _padded(word.prefix + word.cycle, period, count)
    values = values or {}
    flags = [
        (atom_text(name), [name in letter for letter in letters]) for name in word.atoms if name not in values
    ]
    rows = [("position", list(map(str, range(count))))]
    rows += [(name, list(map(str, _padded(row, period, count)))) for name, row in values.items()]
    rows += [
        (label, ["1" if flag else "·" for flag in row[:count]]) for label, row in [*flags, *truths.items()]
    ]
    margin = max(len(label) for label, _ in rows)
    width = max(len(cell) for _, cells in rows for cell in cells) + 2
    lines = [label.ljust(margin) + "".join(cell.rjust(width) for cell in cells) for label, cells in rows]
    if count < loop + period:
        return [*lines, f"… up to position {loop + period - 1:,}, and then a loop to {loop:,}"]
    bracket = "└" + "─" * (width * (period - 1) + 1) + "┘"
    return [*lines, " " * (margin + width * (loop + 1) - 2) + bracket + " loop"]


def _padded(cells: Sequence[T], period: int, length: int) -> list[T]:
    return [*cells, *[*cells[-period:]] * (length // period)][:length]


def underlined(formula: Formula, violation: Violation) -> list[str]:
    """The formula's negation normal form, with `~` under the outer subformula and `^` under the inner one."""
    root = nnf(formula)
    layout, whole = layout_for(root), root.size <= _WHOLE_SIZE
    above, between = _path(root, violation.outer), _path(violation.outer, violation.inner)
    inner = str(violation.inner) if whole else abbreviate(violation.inner, 40)
    before, after = _around(between, layout, whole)
    left, right = _around(above, layout, whole)
    marks = " " * len(left) + "~" * len(before) + "^" * len(inner) + "~" * len(after)
    return [left + before + inner + after + right, marks]


def _path(top: Formula, goal: Formula) -> list[Formula]:
    parents: dict[Formula, Formula] = {}
    queue = deque([top])
    while (node := queue.popleft()) is not goal:
        for arg in node.args:
            if arg not in parents:
                parents[arg] = node
                queue.append(arg)
    path = [goal]
    while path[-1] is not top:
        path.append(parents[path[-1]])
    return path[::-1]


def _around(path: list[Formula], layout: Layout, whole: bool) -> tuple[str, str]:
    """The text of the path's first formula, to the left and to the right of its last one."""
    links = list(pairwise(path))
    cut = not whole and len(links) > _LONGEST_PATH
    left = right = ""
    for number, (node, child) in enumerate(links[:2] + links[-2:] if cut else links):
        parts = layout(node)
        at = parts.index(child)
        gap = " … " if cut and number == 2 else ""
        left += gap + _text(parts[:at], whole, keep_end=True)
        right = _text(parts[at + 1 :], whole, keep_end=False) + gap + right
    return left, right


def _text(parts: list[str | Formula], whole: bool, keep_end: bool) -> str:
    if not whole and len(parts) > 4:
        near = "".join(part for part in (parts[-2:] if keep_end else parts[:2]) if isinstance(part, str))
        return "…" + near.lstrip(")") if keep_end else near.rstrip("(") + "…"
    return "".join(
        part if isinstance(part, str) else str(part) if whole else abbreviate(part, 12) for part in parts
    )
