"""What U, M and F have in common, and W, R and G, written down once."""

from collections.abc import Callable, Iterator

from normalizer.formula import (
    LIMIT,
    LIMIT_OPS,
    STRONG,
    STRONG_OPS,
    WEAK,
    WEAK_OPS,
    Formula,
    make,
    subformulas,
)
from normalizer.rewrite.engine import Engine

# The operand that decides a node in the limit: the goal that U, M and F must reach, and the
# invariant that W, R and G may keep forever.
_DECISIVE = {"U": 1, "M": 0, "F": 0, "W": 0, "R": 1, "G": 0}


def decisive(node: Formula) -> Formula:
    return node.args[_DECISIVE[node.op]]


def other_operand(node: Formula) -> Formula | None:
    return node.args[1 - _DECISIVE[node.op]] if len(node.args) == 2 else None


def bind(node: Formula) -> dict[str, Formula]:
    """The operands under the names that rules give them."""
    return dict(zip("pq", node.args, strict=False))


def variant(rule: str, *ops: str) -> str:
    """The name of a rule's variant for these operators. U and W are the default."""
    return "-".join([rule, *(op for op in ops if op not in "UW")])


def has_strong(node: Formula) -> int:
    return node.flags & STRONG


def has_weak(node: Formula) -> int:
    return node.flags & WEAK


def has_limit(node: Formula) -> int:
    return node.flags & LIMIT


def highest(formula: Formula, strong: bool) -> Iterator[Formula]:
    """The U, M and F nodes (or W, R and G nodes) outside limit nodes that have none above them."""
    ops, flag = (STRONG_OPS, STRONG) if strong else (WEAK_OPS, WEAK)
    below = subformulas(formula, enter=lambda node: node.flags & flag and node.op not in ops)
    return (node for node in below if node.op in ops)


def lowest_limits(formula: Formula) -> Iterator[Formula]:
    """The limit nodes with no other limit node below them."""
    below = subformulas(formula, enter=has_limit)
    return (node for node in below if node.op in LIMIT_OPS and not node.args[0].flags & LIMIT)


def open_at(
    engine: Engine, formula: Formula, target: Formula, always: bool = False
) -> tuple[Formula, Formula, Formula]:
    """Cut `target` out of `formula`, jointly with all nodes of its kind that share its goal.

    Returns an equivalent formula, a context, and the filler that makes the context that formula.
    Several nodes `p U q` become `(p W q) & Fq`, with the one filler `Fq`; dually for W.
    With `always`, so does a single one.
    """
    strong = target.op in STRONG_OPS
    ops = STRONG_OPS if strong else WEAK_OPS
    enter: Callable[[Formula], int] = has_strong if strong else has_weak
    goal = decisive(target)
    nodes = list(subformulas(formula, enter=enter))
    if always or sum(node.op in ops and decisive(node) is goal for node in nodes) > 1:
        done: dict[Formula, Formula] = {}
        for node in filter(enter, nodes):
            done[node] = new = engine.rebuild(node, [done.get(arg, arg) for arg in node.args])
            if node.op in ops and len(node.args) == 2 and decisive(node) is goal:
                done[node] = engine.apply(f"{node.op}-goal", **bind(new))
        formula, target = done[formula], make("F" if strong else "G", (goal,))
    return formula, engine.context(formula, target, enter), target
