"""Binary operators with bounds, such as `a U[1,3] b`, written out."""

from normalizer.formula import AND, OR, Formula, join, make
from normalizer.limits import Limits
from normalizer.syntax.strict.ranges import Ranges

# For each operator: what joins the right operand to the rest, and the step to the next position.
_STEPS = {"U": (OR, "X"), "W": (OR, "X"), "S": (OR, "Y"), "R": (AND, "X"), "M": (AND, "X"), "T": (AND, "Z")}
BOUNDED_OPS = frozenset(_STEPS)


def bounded_until(
    op: str, left: Formula, right: Formula, bounds: tuple[int, int | None], ranges: Ranges, limits: Limits
) -> Formula:
    """As in metric temporal logic: `right` holds within the bounds, and `left` from now until then.

    `R`, `M` and `T` are the duals of `U`, `W` and `S`. `W` also holds if `left` does up to the upper bound.
    """
    (outer, step), (low, high) = _STEPS[op], bounds
    inner = AND if outer == OR else OR
    # Each copy of an operand is flattened into its junction, so wide ones count for more.
    if (high or low) * (1 + (len(left.args) + len(right.args)) // 20) > limits.max_range:
        raise limits.exceeded("max_range")

    def later(formula: Formula) -> Formula:
        return join(inner, (left, ranges.expand(step, formula, 1, 1)))

    if high is None:
        result = make(op, (left, right))
    else:
        result = join(outer, (left, right)) if op in "WM" else right
        for _ in range(high - low):
            result = join(outer, (right, later(result)))
    for _ in range(low):
        result = later(result)
    return result
