"""Cut `(p & q) | (!p & s)`, which `<->` and `xor` leave, into `p | s` and `!p | q`.

Under a weak operator the two clauses are normalized apart, where the cases of p and of its
negation would multiply.
"""

from itertools import permutations

from normalizer.formula import AND, FALSE, OR, TRUE, Formula, join
from normalizer.rewrite.engine.matching import without
from normalizer.rewrite.engine.signature import ALL
from normalizer.rewrite.engine.traits import STRONG, traits
from normalizer.rewrite.simplify.reduce import Reducer
from normalizer.rewrite.simplify.splitting import Cut, Halves
from normalizer.rewrite.small.pruning.deciding import shows

_MOST_CASES = 8


def at_choice(simplify: Reducer) -> Cut:
    engine, bits = simplify.engine, simplify.bits

    def are_opposite(p: Formula, r: Formula) -> bool:
        claims = [(join(AND, (p, r)), FALSE), (TRUE, join(OR, (p, r)))]
        return not bits[p] & bits[r] and all(shows(engine, *claim) for claim in claims)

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
