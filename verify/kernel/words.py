"""The values of formulas on a lasso word. Bit i of a number is the value at position i."""

from functools import reduce
from operator import and_, or_

from normalizer.formula import AND, ATOM, DUAL, IFF, IMPLIES, LIMIT_OPS, NOT, OR, XOR, Formula, subformulas
from verify.kernel.clauses import require


def evaluate(formulas: list[Formula], letters: list[frozenset[str]], loop: int) -> list[int]:
    """After the last letter, the word goes on at position `loop`."""
    last, true = len(letters) - 1, (1 << len(letters)) - 1

    def temporal(op: str, args: list[int]) -> int:
        p, q = args[0] if args[1:] else true, args[-1]
        if op in "GRMHTZ":
            return true ^ temporal(DUAL[op], [true ^ arg for arg in args])
        if op == "X":
            return q >> 1 | (q >> loop & 1) << last
        if op in "YOS":
            kept = q if op == "Y" else _since(p, q)
            require(kept << 1 >> loop & 1 == kept >> last, "the word's cycle begins before its past repeats")
            return kept << 1 & true if op == "Y" else kept
        # Backwards, U is S. One pass finds the value where the cycle starts, and a second takes it round.
        p, q = (int(f"{bits:0{last + 1}b}"[::-1], 2) for bits in (p, q))
        at_loop = _since(p, q | p & (op == "W")) >> last - loop & 1
        return int(f"{_since(p, q | p & at_loop):0{last + 1}b}"[::-1], 2)

    values: dict[Formula, int] = {}
    for node in subformulas(*formulas):
        op, args = node.op, [values[arg] for arg in node.args]
        if op == ATOM:
            values[node] = int("".join(["01"[node.name in letter] for letter in reversed(letters)]), 2)
        elif op in ("0", "1", AND, OR):
            values[node] = reduce(and_, args, true) if op in ("1", AND) else reduce(or_, args, 0)
        elif op in (NOT, IMPLIES):
            values[node] = reduce(or_, args[1:], true ^ args[0])
        elif op in (IFF, XOR):
            values[node] = args[0] ^ args[1] ^ (true if op == IFF else 0)
        else:
            values[node] = temporal(op[0], [temporal(op[1], args)] if op in LIMIT_OPS else args)
    return [values[formula] for formula in formulas]


def _since(p: int, q: int) -> int:
    """The carry of an addition runs from each position of q through those of p that follow it."""
    return ((p | q) + q ^ (p | q)) & p | q
