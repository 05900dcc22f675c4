"""What the strong operators U, M and F have in common, and the weak ones W, R and G."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from normalizer.formula import LIMIT_OPS, STRONG_OPS, WEAK_OPS, Formula, make, subformulas
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.traits import LIMIT, STRONG, WEAK, traits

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
    return traits[node] & STRONG


def has_weak(node: Formula) -> int:
    return traits[node] & WEAK


def has_limit(node: Formula) -> int:
    return traits[node] & LIMIT


def highest(formula: Formula, strong: bool) -> Iterator[Formula]:
    """The U, M and F nodes (or W, R and G nodes) outside limit nodes that have none above them."""
    ops, flag = (STRONG_OPS, STRONG) if strong else (WEAK_OPS, WEAK)
    below = subformulas(formula, enter=lambda node: traits[node] & flag and node.op not in ops)
    return (node for node in below if node.op in ops)


def lowest_limits(formula: Formula) -> Iterator[Formula]:
    """The limit nodes with no other limit node below them."""
    below = subformulas(formula, enter=has_limit)
    return (node for node in below if node.op in LIMIT_OPS and not traits[node.args[0]] & LIMIT)


class Decomposition(NamedTuple):
    formula: Formula
    """Equivalent to the formula that was opened, and equal to the context with its filler."""
    op: str
    """The operator of the filler."""
    bindings: dict[str, Formula]
    """The context `c`, and the operands of the filler."""


def decompose(engine: Engine, formula: Formula, target: Formula, always: bool = False) -> Decomposition:
    """Cut `target` out of `formula`, jointly with all nodes of its kind that share its goal.

    Several nodes `p U q` become `(p W q) & Fq`, with the one filler `Fq`; dually for W.
    With `always`, so does a single one.
    """
    strong = target.op in STRONG_OPS
    ops = STRONG_OPS if strong else WEAK_OPS
    enter: Callable[[Formula], int] = has_strong if strong else has_weak
    goal = decisive(target)
    nodes = list(filter(enter, subformulas(formula, enter=enter)))
    sharing = {node for node in nodes if node.op in ops and decisive(node) is goal}
    if len(sharing) == 1 and not always:
        return Decomposition(formula, target.op, bind(target) | {"c": engine.context(formula, target, enter)})
    engine.charge(len(nodes))
    done: dict[Formula, Formula] = {}
    for node in nodes:
        done[node] = new = engine.rebuild(node, [done.get(arg, arg) for arg in node.args])
        if node in sharing and len(node.args) == 2:
            done[node] = engine.apply(f"{node.op}-goal", **bind(new))
    op = "F" if strong else "G"
    filler = make(op, (goal,))
    # An F over the goal `Gq` is a limit node, which the flags of its parents show as such.
    context = engine.context(done[formula], filler, has_limit if filler.op in LIMIT_OPS else enter)
    return Decomposition(done[formula], op, {"c": context, "p": goal})
