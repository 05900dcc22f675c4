"""Bounded operators such as `F[1:3]`, written out."""

from normalizer.formula import AND, OR, Formula, join, make
from normalizer.limits import Limits

# For each operator: what joins the positions of its range, and the step from one to the next.
_STEPS = {"F": (OR, "X"), "G": (AND, "X"), "O": (OR, "Y"), "H": (AND, "Z")} | {op: (OR, op) for op in "XYZ"}


class Ranges:
    """Counts the steps that the ranges of one formula add."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._added = 0

    def expand(self, op: str, operand: Formula, low: int, high: int | None) -> Formula:
        """With no `high`, the range has no end."""
        (junction, step), copies = _STEPS[op], (high or low) - low
        self._added += low + copies
        if operand.op == junction:
            # Each copy is flattened into the next, so its operands count too, at a lower rate.
            self._added += copies * len(operand.args) // 20
        if self._added > self._limits.max_range:
            raise self._limits.exceeded("max_range")
        result = make(op, (operand,)) if high is None else operand
        for _ in range(copies):
            result = join(junction, (operand, make(step, (result,))))
        for _ in range(low):
            result = make(step, (result,))
        return result


def count(digits: str) -> int:
    # Python refuses to convert thousands of digits, and twenty are past any limit.
    return int(digits.lstrip("0")[:20] or "0")
