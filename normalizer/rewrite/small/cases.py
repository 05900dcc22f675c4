"""Pull limit formulas out of a temporal formula, by a case split on their truth."""

from normalizer.formula import (
    AND,
    FALSE,
    HOLE,
    JUNCTIONS,
    LIMIT_OPS,
    OR,
    TRUE,
    Formula,
    join,
    make,
    negation,
    subformulas,
)
from normalizer.rewrite.engine.shapes import has_limit
from normalizer.rewrite.engine.signature import ALL
from normalizer.rewrite.engine.traits import FUTURE, LIMIT, traits
from normalizer.rewrite.simplify.basic import for_junction
from normalizer.rewrite.simplify.negation import NegationNormalForm
from normalizer.rewrite.simplify.reduce import Reducer

_LARGEST_RELATED = 60


def _outside_limits(node: Formula) -> bool:
    return bool(traits[node] & LIMIT) and node.op not in LIMIT_OPS


def pivots(formula: Formula) -> list[Formula]:
    """What to split on: the highest limit formulas below the top, or whole junctions of them.

    A junction such as `GFa & GFb` makes two cases where its operands would make three.
    """
    constant: set[Formula] = set()
    groups: dict[Formula, None] = {}
    for node in subformulas(*formula.args, enter=_outside_limits):
        if node.op in LIMIT_OPS or (node.op in JUNCTIONS and constant.issuperset(node.args)):
            constant.add(node)
        elif node.op in JUNCTIONS and traits[node] & LIMIT:
            if parts := [arg for arg in node.args if arg in constant]:
                groups[join(node.op, parts)] = None
        else:
            groups.update(dict.fromkeys(arg for arg in node.args if arg in constant))
    groups.update(dict.fromkeys(arg for arg in formula.args if arg in constant))
    return list(groups)[::-1]


def split_on(simplify: Reducer, formula: Formula, pivot: Formula) -> tuple[Formula, int]:
    """`(pivot & formula[1]) | formula[0]`, and the simplified size of the two cases.

    A subformula that the pivot implies is true in the first case, and one that implies the pivot
    is false in the second. Joining the pivot to them brings that into the one context.
    """
    engine, implies = simplify.engine, simplify.implies
    marked: dict[Formula, Formula] = {pivot: pivot}
    holed: dict[Formula, Formula] = {pivot: HOLE}
    for node in subformulas(*formula.args, skip=(pivot,), enter=lambda node: traits[node] & FUTURE):
        if not traits[node] & FUTURE:
            continue
        args = node.args
        if node.op == pivot.op in JUNCTIONS and set(pivot.args).issubset(args):
            rest = [arg for arg in args if arg not in pivot.args]
            marked[node] = engine.congruence(
                node.op, (pivot, *rest), (pivot, *[marked.get(x, x) for x in rest])
            )
            holed[node] = join(node.op, [HOLE, *[holed.get(x, x) for x in rest]])
        elif any(arg in marked for arg in args):
            marked[node] = engine.rebuild(node, [marked.get(arg, arg) for arg in args])
            holed[node] = make(node.op, tuple([holed.get(arg, arg) for arg in args]))
        elif node.size <= _LARGEST_RELATED and (
            op := OR if implies(pivot, node) else AND if implies(node, pivot) else None
        ):
            marked[node] = engine.unapply(for_junction(op, "and-absorb"), p=node, q=pivot)
            holed[node] = join(op, (node, HOLE))
    engine.rebuild(formula, [marked.get(arg, arg) for arg in formula.args])
    context = make(formula.op, tuple([holed.get(arg, arg) for arg in formula.args]))
    following = make("X", (pivot,))
    if pivot.op in LIMIT_OPS:
        result = engine.apply("paper-3" if pivot.op == "GF" else "paper-4", c=context, p=pivot.args[0])
    elif implies(following, pivot) and implies(pivot, following):
        result = engine.apply("split-constant", c=context, p=pivot)
    else:
        return split_on(simplify, formula, next(node for node in subformulas(pivot) if node.op in LIMIT_OPS))
    cases = [simplify(engine.fill(context, value)) for value in (TRUE, FALSE)]
    return result, pivot.size + cases[0].size + cases[1].size


def split_on_opposites(simplify: Reducer, formula: Formula) -> Formula | None:
    """Two cases for a limit formula and its negation, where splitting on each would make three."""
    engine, bits, implies = simplify.engine, simplify.bits, simplify.implies
    limits = [node for node in subformulas(*formula.args, enter=has_limit) if node.op in LIMIT_OPS]
    by_bits = {bits[node]: node for node in limits if node.op == "FG"}
    for p in limits:
        q = by_bits.get(ALL ^ bits[p]) if p.op == "GF" else None
        if (
            q
            and NegationNormalForm(engine)(negation(p)) is q
            and implies.eventual(p)
            and implies.universal(p)
        ):
            c = engine.context(formula, p, has_limit)
            d, e = (engine.context(engine.fill(c, value), q, has_limit) for value in (TRUE, FALSE))
            return engine.apply("split-opposite", p=p, q=q, c=c, d=d, e=e)
    return None
