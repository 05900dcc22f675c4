"""Use a limit formula's truth inside its own branch: under `GF!b`, each `Gb` is false and `F!b` true."""

from normalizer.formula import AND, FALSE, LIMIT_OPS, OR, TRUE, Formula, join, subformulas
from normalizer.rewrite.engine.signature import ALL
from normalizer.rewrite.engine.traits import LIMIT, NOT_NORMAL, STRONG, WEAK, traits
from normalizer.rewrite.simplify.reduce import Reducer
from normalizer.rewrite.small.pruning.deciding import shows

_MOST_GUARDS = 4
_LARGEST_BRANCH = 400


def _is_temporal(node: Formula) -> int:
    return traits[node] & (STRONG | WEAK | LIMIT)


def by_guards(simplify: Reducer, junction: Formula) -> Formula | None:
    """The junction with a part of an unfinished operand replaced by a constant, if a guard decides one."""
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
    return rule if shows(simplify.engine, *claim) and persists(guard) else None
