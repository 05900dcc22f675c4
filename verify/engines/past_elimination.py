"""Remove past operators for Spot, with the temporal testers of Kesten, Pnueli and Raviv (1998)."""

from normalizer.formula import (
    AND,
    ATOM,
    IFF,
    OR,
    PAST_OPS,
    Formula,
    atom,
    join,
    make,
    negation,
    subformulas,
    with_args,
)
from verify.engines.claim import always


def without_past(formula: Formula) -> tuple[Formula, dict[str, str]]:
    """A future formula with the same models, up to extra atoms, and the original name of its other atoms.

    Each past operator gets an atom that remembers one value from the position before. All atoms
    are renamed, so the extra ones cannot collide, and an engine sees only plain names.
    """
    done: dict[Formula, Formula] = {}
    originals: dict[str, str] = {}
    definitions = []
    for node in subformulas(formula):
        args = [done[arg] for arg in node.args]
        if node.op == ATOM:
            done[node] = atom(f"a{len(done)}")
            originals[done[node].name] = node.name
        elif node.op in PAST_OPS:
            memory = atom(f"m{len(done)}")
            if node.op in "YZ":
                done[node], remembered = memory, args[0]
            else:
                outer, inner = (OR, AND) if node.op in "OS" else (AND, OR)
                done[node] = remembered = join(outer, (args[-1], join(inner, (memory, *args[:-1]))))
            definitions.append(memory if node.op in "ZHT" else negation(memory))
            definitions.append(always(make(IFF, (make("X", (memory,)), remembered))))
        else:
            done[node] = with_args(node, args)
    return join(AND, [done[formula], *definitions]), originals
