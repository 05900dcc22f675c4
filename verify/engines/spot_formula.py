"""Build a `spot.formula` with Spot's constructors, so that no atom's name is parsed."""

import warnings
from typing import Any

from normalizer.errors import LtlError
from normalizer.formula import ATOM, JUNCTIONS, LIMIT_OPS, PAST_OPS, TRUE, Formula, subformulas
from normalizer.readers.formulas import FormulaLike, parse
from normalizer.readers.spot.objects import SPOT_KINDS

_CONSTRUCTORS = {op: kind for kind, op in SPOT_KINDS.items()}


def to_spot(formula: FormulaLike) -> Any:
    """The same formula as a `spot.formula`. `normalizer.parse` converts back."""
    with warnings.catch_warnings(action="ignore"):  # Under `-W error`, importing Spot crashes.
        import spot

    root = parse(formula)
    done: dict[Formula, Any] = {}
    for node in subformulas(root):
        args = [done[arg] for arg in node.args]
        if node.op in PAST_OPS:
            raise LtlError(f"Spot has no past operators, and this formula has {node.op}")
        if node.op == ATOM:
            done[node] = spot.formula.ap(node.name)
        elif not args:
            done[node] = spot.formula.tt() if node is TRUE else spot.formula.ff()
        elif node.op in LIMIT_OPS:
            done[node] = getattr(spot.formula, node.op[0])(getattr(spot.formula, node.op[1])(*args))
        else:
            construct = getattr(spot.formula, _CONSTRUCTORS[node.op])
            done[node] = construct(args) if node.op in JUNCTIONS else construct(*args)
    return done[root]
