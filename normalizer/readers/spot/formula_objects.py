"""Convert a `spot.formula` by walking it, since Spot's printer leaves some odd atoms unquoted."""

from typing import Any

from normalizer.errors import LtlError
from normalizer.formula import AND, FALSE, IFF, IMPLIES, NOT, OR, TRUE, XOR, Formula, atom, make

SPOT_KINDS = {"Not": NOT, "And": AND, "Or": OR, "Xor": XOR, "Implies": IMPLIES, "Equiv": IFF}
SPOT_KINDS |= {"strong_X": "X"} | {op: op for op in "XFGUWRM"}


def from_spot(root: Any) -> Formula:
    done: dict[Any, Formula] = {}
    stack = [root]
    while stack:
        node = stack.pop()
        kind = node.kindstr()
        if kind in ("tt", "ff"):
            done[node] = TRUE if kind == "tt" else FALSE
        elif kind == "ap":
            done[node] = atom(node.ap_name())
        elif kind not in SPOT_KINDS:
            raise LtlError(f"the operator {kind} belongs to PSL, which is not supported: use LTL")
        elif missing := [child for child in node if child not in done]:
            stack += [node, *missing]
        else:
            done[node] = make(SPOT_KINDS[kind], tuple(done[child] for child in node))
    return done[root]
