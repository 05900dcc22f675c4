"""What each formula contains, as bits that the rewriter steers by. No checker reads them."""

from functools import cache

from normalizer.formula import (
    ATOM,
    FUTURE_OPS,
    HOLE_OP,
    IFF,
    IMPLIES,
    LIMIT_OPS,
    NOT,
    PAST_OPS,
    STRONG_OPS,
    WEAK_OPS,
    XOR,
    Formula,
    subformulas,
)

STRONG = 1  # U, M or F, outside limit nodes
WEAK = 2  # W, R or G, outside limit nodes
LIMIT = 4
FUTURE = 8
PAST = 16
SUGAR = 32  # ->, <->, xor, or a negation that is not on an atom
HOLES = 64
STRONG_UNDER_WEAK = 128  # breaks condition 1
NESTED_LIMIT = 256  # breaks condition 2
IMPURE_LIMIT = 512  # breaks condition 3
FUTURE_UNDER_PAST = 1024
NOT_NORMAL = STRONG_UNDER_WEAK | NESTED_LIMIT | IMPURE_LIMIT


_MOST_KEPT = 30_000
# Recursion is faster than a stack of our own, and a formula is no deeper than it is large.
_LARGEST_RECURSED = 100


@cache
def _flags_of(op: str, below: int) -> int:
    flags = below
    if op in FUTURE_OPS:
        flags |= FUTURE | (NESTED_LIMIT if below & LIMIT else 0)
    if op in STRONG_OPS:
        flags |= STRONG
    elif op in WEAK_OPS:
        flags |= WEAK | (STRONG_UNDER_WEAK if below & STRONG else 0)
    elif op in LIMIT_OPS:
        flags &= ~(STRONG | WEAK | STRONG_UNDER_WEAK)
        flags |= LIMIT | (IMPURE_LIMIT if below & (WEAK if op == "GF" else STRONG) else 0)
    elif op in PAST_OPS:
        flags |= PAST | (FUTURE_UNDER_PAST if below & FUTURE else 0)
    elif op in (IMPLIES, IFF, XOR, NOT):
        flags |= SUGAR
    elif op == HOLE_OP:
        flags |= HOLES
    return flags


class _Traits(dict[Formula, int]):
    def __missing__(self, formula: Formula) -> int:
        args, below = formula.args, 0
        for arg in args:
            if arg.size > _LARGEST_RECURSED and arg not in self:
                for node in subformulas(arg, skip=self):
                    self.__missing__(node)
            below |= self[arg]
        is_literal = formula.op == NOT and args[0].op == ATOM
        self[formula] = flags = 0 if is_literal else _flags_of(formula.op, below)
        return flags

    def trim(self) -> None:
        """The table keeps its formulas alive, so it is emptied between inputs once it is large."""
        if len(self) > _MOST_KEPT:
            self.clear()


traits = _Traits()
