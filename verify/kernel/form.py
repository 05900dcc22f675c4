"""The normal-form checker. It works from the definition."""

from functools import lru_cache
from typing import NamedTuple

from normalizer.formula import (
    AND,
    ATOM,
    DUAL,
    FALSE,
    FUTURE_OPS,
    IFF,
    IMPLIES,
    JUNCTIONS,
    LIMIT_OPS,
    NOT,
    OR,
    PAST_OPS,
    STRONG_OPS,
    TRUE,
    WEAK_OPS,
    XOR,
    Formula,
    is_sugar,
    make,
    subformulas,
)

FORMS = ("primal", "dual", "delta2")
CLASSES = ("Δ0", "Σ1", "Π1", "Δ1", "Σ2", "Π2", "Δ2")
# Each entry: a condition, and operators of which the second may not be under the first.
_SHARED = [
    (2, FUTURE_OPS, LIMIT_OPS),
    (3, {"GF"}, WEAK_OPS),
    (3, {"FG"}, STRONG_OPS),
    (4, PAST_OPS, FUTURE_OPS),
]
_FORBIDDEN = {"primal": [(1, WEAK_OPS, STRONG_OPS), *_SHARED], "dual": [(1, STRONG_OPS, WEAK_OPS), *_SHARED]}
# Other spellings of F and G: the operator, which operand is constant, and that constant.
_SPELLINGS = {"U": ("F", 0, TRUE), "M": ("F", 1, TRUE), "R": ("G", 0, FALSE), "W": ("G", 1, FALSE)}

Levels = tuple[int, int, int]
"""The least i, j and k with a formula in Σi, Πj and Δk."""


class Violation(NamedTuple):
    """`inner` lies under `outer`, which breaks a condition of the normal form.

    Conditions 1 to 3 are the paper's. Condition 4 is that no future operator is under a past one.
    """

    condition: int
    outer: Formula
    inner: Formula


class Shape(NamedTuple):
    fault: str
    """Why the formula is not in the form, or nothing if it is."""
    violations: tuple[Violation, ...]
    least_class: str | None
    has_sugar: bool


def shape_of(formula: Formula, form: str) -> Shape:
    """`form` is one of `FORMS` or of `CLASSES`. A formula is judged by its negation normal form."""
    nodes = list(subformulas(formula))
    has_sugar = any(map(is_sugar, nodes))
    # Any other formula is its own negation normal form.
    if has_sugar or TRUE in nodes or FALSE in nodes:
        nodes = list(subformulas(nnf(formula)))
    violations = _violations(nodes, "dual" if form == "dual" else "primal")
    levels = _levels_of(nodes)
    name = None if any(violation.condition == 4 for violation in violations) else _least_class(*levels)
    if name and (wanted := "Δ2" if form == "delta2" else form) in CLASSES:
        if levels["ΣΠΔ".index(wanted[0])] > int(wanted[1]):
            return Shape(f"in {name}, not in {wanted}", violations, name, has_sugar)
        violations = ()
    if not violations:
        return Shape("", (), name, has_sugar)
    broken = ", ".join(str(number) for number in sorted({violation.condition for violation in violations}))
    return Shape(f"not in {form} form: breaks condition {broken}", violations, name, has_sugar)


def nnf(formula: Formula) -> Formula:
    """Negation normal form, with F and G for their other spellings, and nothing simplified."""
    return signed_nnfs(formula)[formula, True]


def signed_nnfs(formula: Formula) -> dict[tuple[Formula, bool], Formula]:
    """The `nnf` of the formula, and before it those of the subformulas and their negations that it needs."""
    done: dict[tuple[Formula, bool], Formula] = {}
    stack: list[tuple[tuple[Formula, bool], list[tuple[Formula, bool]] | None]] = [((formula, True), None)]
    while stack:
        signed, needed = stack.pop()
        if signed in done:
            continue
        if needed is None and (needed := _operands(*signed)):
            stack.append((signed, needed))
            stack += [(operand, None) for operand in needed if operand not in done]
        else:
            done[signed] = _nnf_node(*signed, [done[operand] for operand in needed])
    return done


def _operands(node: Formula, positive: bool) -> list[tuple[Formula, bool]]:
    """The signed operands that a node's negation normal form is made of."""
    if node.op in (IFF, XOR):
        left, right = node.args
        same = positive == (node.op == IFF)
        return [(left, True), (right, same), (left, False), (right, not same)]
    junction = _junction(node, positive)
    found, stack, seen = [], _signed(node, positive), set()
    # Flatten here: a long chain of `->` would be quadratic if it grew by one operand at a time.
    while junction and stack:
        operand = stack.pop()
        if operand not in seen:
            seen.add(operand)
            if operand[0].op == NOT or _junction(*operand) == junction:
                stack += _signed(*operand)
            else:
                found.append(operand)
    return found if junction else stack


def _signed(node: Formula, positive: bool) -> list[tuple[Formula, bool]]:
    signed = [(arg, positive) for arg in node.args]
    if node.op in (NOT, IMPLIES):
        signed[0] = node.args[0], not positive
    return signed


def _junction(node: Formula, positive: bool) -> str | None:
    op = OR if node.op == IMPLIES else node.op
    return None if op not in JUNCTIONS else op if positive else DUAL[op]


def _nnf_node(node: Formula, positive: bool, args: list[Formula]) -> Formula:
    if node.op == ATOM:
        return node if positive else make(NOT, (node,))
    if not args:
        return TRUE if positive == (node is TRUE) else FALSE
    if node.op == NOT:
        return args[0]
    if node.op in (IFF, XOR):
        return make(OR, (make(AND, tuple(args[:2])), make(AND, tuple(args[2:]))))
    op = _junction(node, positive) or (node.op if positive else DUAL[node.op])
    if op in _SPELLINGS:
        short, index, constant = _SPELLINGS[op]
        if args[index] is constant:
            return make(short, (args[1 - index],))
    return make(op, tuple(args))


def _violations(nodes: list[Formula], form: str) -> tuple[Violation, ...]:
    """For each way to break a condition, the first lowest pair that does."""
    present = {node.op for node in nodes}
    found = []
    for condition, outer_ops, inner_ops in _FORBIDDEN[form]:
        if present.isdisjoint(outer_ops) or present.isdisjoint(inner_ops):
            continue
        contains: dict[Formula, Formula] = {}
        for node in nodes:
            inner = next(filter(None, map(contains.get, node.args)), None)
            if inner and node.op in outer_ops:
                found.append(Violation(condition, node, inner))
                break
            if witness := node if node.op in inner_ops else inner:
                contains[node] = witness
    return tuple(found)


@lru_cache(maxsize=1024)
def _levels(op: str, of_operands: frozenset[Levels]) -> Levels:
    sigma, pi, delta = map(max, zip((0, 0, 0), *of_operands, strict=True))
    if op in FUTURE_OPS:
        sigma, pi = max(sigma, 1), max(pi, 1)
        for single in reversed(op):
            if single in STRONG_OPS:
                pi = sigma + 1
            elif single in WEAK_OPS:
                sigma = pi + 1
        delta = min(sigma, pi)
    return sigma, pi, delta


def _levels_of(nodes: list[Formula]) -> Levels:
    """Those of the last node."""
    levels: dict[Formula, Levels] = {}
    for node in nodes:
        levels[node] = _levels(node.op, frozenset(map(levels.__getitem__, node.args)))
    return levels[nodes[-1]]


def _least_class(sigma: int, pi: int, delta: int) -> str:
    """Where a formula is in both Σi and Πi but not in Δ(i-1), as `Xa` is, the answer is Σi."""
    return f"Δ{delta}" if delta == 0 or delta < min(sigma, pi) else f"Σ{sigma}" if sigma <= pi else f"Π{pi}"
