"""Case splits: on the truth of a limit formula, inside the branch that it guards, and on `<->` or `xor`."""

from itertools import permutations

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
from normalizer.rewrite.engine.rule_compiler import without
from normalizer.rewrite.engine.signatures import ALL
from normalizer.rewrite.engine.strong_weak import has_limit
from normalizer.rewrite.engine.traits import FUTURE, LIMIT, NOT_NORMAL, STRONG, WEAK, traits
from normalizer.rewrite.pruning.lemmas import proves
from normalizer.rewrite.simplify.basic import for_junction
from normalizer.rewrite.simplify.distribution import Cut, Halves
from normalizer.rewrite.simplify.nnf import Nnf
from normalizer.rewrite.simplify.reducer import Reducer

_LARGEST_RELATED = 60
_MOST_GUARDS = 4
_LARGEST_BRANCH = 400
_MOST_CASES = 8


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
        if q and Nnf(engine)(negation(p)) is q and implies.eventual(p) and implies.universal(p):
            c = engine.context(formula, p, has_limit)
            d, e = (engine.context(engine.fill(c, value), q, has_limit) for value in (TRUE, FALSE))
            return engine.apply("split-opposite", p=p, q=q, c=c, d=d, e=e)
    return None


def _is_temporal(node: Formula) -> int:
    return traits[node] & (STRONG | WEAK | LIMIT)


def by_guards(simplify: Reducer, junction: Formula) -> Formula | None:
    """The junction with a part of an unfinished operand replaced by a constant, if a guard decides one.

    Beside `GF!b`, for example, each `Gb` is false.
    """
    guards = [arg for arg in junction.args if arg.op in LIMIT_OPS][:_MOST_GUARDS]
    engine = simplify.engine
    for branch in junction.args if guards else ():
        if traits[branch] & NOT_NORMAL and branch.size <= _LARGEST_BRANCH:
            parts = list(filter(_is_temporal, subformulas(*branch.args, enter=_is_temporal)))
            for guard in guards:
                for part in reversed(parts) if guard is not branch else ():
                    if rule := _deciding_rule(simplify, junction.op, guard, part):
                        context = engine.context(branch, part, _is_temporal)
                        result = engine.apply(rule, p=guard, q=part, c=context)
                        return engine.regroup(junction, [((guard, branch), result)])
    return None


def _deciding_rule(simplify: Reducer, op: str, guard: Formula, part: Formula) -> str | None:
    """The rule that makes `part` a constant, after deriving its conditions."""
    bits, implies = simplify.bits, simplify.implies
    relevant = bits[guard] if op == AND else ALL ^ bits[guard]
    holding = relevant & bits[part]
    if not relevant or holding not in (0, relevant):
        return None
    if op == AND:
        rule, claim = (
            ("and-implied", (guard, part)) if holding else ("and-excluded", (join(AND, (guard, part)), FALSE))
        )
    else:
        rule, claim = (
            ("or-remaining", (TRUE, join(OR, (guard, part)))) if holding else ("or-implying", (part, guard))
        )
    persists = implies.universal if op == AND else implies.eventual
    return rule if proves(simplify.engine, *claim) and persists(guard) else None


def at_choice(simplify: Reducer) -> Cut:
    """Cut `(p & q) | (!p & s)` into `p | s` and `!p | q`, whose cases do not multiply under a G."""
    engine, bits = simplify.engine, simplify.bits

    def are_opposite(p: Formula, r: Formula) -> bool:
        claims = [(join(AND, (p, r)), FALSE), (TRUE, join(OR, (p, r)))]
        return not bits[p] & bits[r] and all(proves(engine, *claim) for claim in claims)

    def cut(node: Formula, junction: str) -> Halves | None:
        if junction != AND or node.op != OR or not traits[node] & STRONG:
            return None
        cases = [arg for arg in node.args if arg.op == AND and bits[arg]]
        for one, other in permutations(cases[:_MOST_CASES], 2):
            if bits[one] & bits[other] or not (traits[one] | traits[other]) & STRONG:
                continue
            for p in one.args:
                opposing = [part for part in other.args if bits[part] | bits[p] == ALL]
                if 0 < len(opposing) < len(other.args) and are_opposite(p, r := join(AND, opposing)):
                    q, s = without(one, p), join(AND, [part for part in other.args if part not in opposing])
                    engine.regroup(node, [((one, other), engine.apply("choice", p=p, q=q, r=r, s=s))])
                    halves = join(OR, (p, s)), join(OR, (r, q))
                    if rest := [arg for arg in node.args if arg not in (one, other)]:
                        engine.unapply("and-or", p=halves[0], q=halves[1], r=join(OR, rest))
                    return join(OR, (halves[0], *rest)), join(OR, (halves[1], *rest))
        return None

    return cut
