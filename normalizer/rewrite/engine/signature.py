"""The truth of a formula on a fixed sample of lasso words, packed into one integer.

If `x` implies `y`, then `x`'s bits are among `y`'s. That rules out most candidates for an
implication in one machine operation. It is a filter only: what passes must still be derived.
"""

from collections.abc import Callable

from normalizer.formula import AND, FALSE, NOT, OR, TRUE, Formula, subformulas

# A word takes 12 bits, later positions lower: 3 positions of prefix, then a loop of 4, then the
# loop once more so that an addition can carry round it, and one spare bit to stop that carry.
_WORDS, _WIDTH, _LOOP = 80, 12, 4


def _every_word(pattern: int) -> int:
    return sum(pattern << (_WIDTH * word) for word in range(_WORDS))


_ONE_WORD = 0b111_1111_1111
ALL = _every_word(_ONE_WORD)
_LOWEST = _every_word(1)
_PREFIX = _every_word(0b111_0000_0000)
_FIRST_ROUND = _every_word(0b000_1111_0000)
_UNIQUE = _every_word(0b111_1111_0000)
_AFTER_FIRST = _every_word(0b011_1111_0000)
_SCRAMBLER = 3**1300


def _repeat_loop(bits: int) -> int:
    return (bits & _UNIQUE) | (bits & _FIRST_ROUND) >> _LOOP


def next_(bits: int) -> int:
    return _repeat_loop(bits << 1)


def until(hold: int, goal: int) -> int:
    # The goal generates a carry and `hold` propagates it, towards earlier positions.
    either = hold | goal
    return _repeat_loop(((either + goal) ^ either ^ goal) >> 1)


def eventually(bits: int) -> int:
    return until(ALL, bits)


def always(bits: int) -> int:
    return ALL ^ until(ALL, ALL ^ bits)


def previous(bits: int) -> int:
    return _repeat_loop(bits >> 1 & _AFTER_FIRST)


def since(hold: int, origin: int) -> int:
    """Right for the first round of the loop, which is near enough for a filter."""
    bits = origin
    for _ in range(6):
        bits = origin | (hold & bits >> 1 & _AFTER_FIRST)
    return _repeat_loop(bits)


UNARY: dict[str, Callable[[int], int]] = {
    NOT: lambda bits: ALL ^ bits,
    "X": next_,
    "Y": previous,
    "Z": lambda bits: ALL ^ previous(ALL ^ bits),
    "O": lambda bits: since(ALL, bits),
    "H": lambda bits: ALL ^ since(ALL, ALL ^ bits),
    "F": eventually,
    "G": always,
    "GF": lambda bits: always(eventually(bits)),
    "FG": lambda bits: eventually(always(bits)),
}
BINARY: dict[str, Callable[[int, int], int]] = {
    "U": until,
    "S": since,
    "T": lambda left, right: ALL ^ since(ALL ^ left, ALL ^ right),
    "W": lambda left, right: ALL ^ until(ALL ^ right, ALL ^ (left | right)),
    "R": lambda left, right: ALL ^ until(ALL ^ left, ALL ^ right),
    "M": lambda left, right: until(right, left & right),
}


def _sample(seed: int) -> int:
    """Pseudo-random values for an atom. Many words keep it constant, so that G has a say."""
    noise = (seed % 2**64 + 2**64) * _SCRAMBLER >> 64
    choices = noise >> _WORDS * _WIDTH

    def whole_words(bit: int) -> int:
        return (choices >> bit & _LOWEST) * _ONE_WORD

    varying = (whole_words(1) & whole_words(2) & _FIRST_ROUND) | ((whole_words(3) | whole_words(4)) & _PREFIX)
    return _repeat_loop((noise & varying) | (whole_words(0) & ~varying))


class Signatures(dict[Formula, int]):
    """Maps each formula in negation normal form to its bits, computing them on demand."""

    def __init__(self) -> None:
        super().__init__({TRUE: ALL, FALSE: 0})

    def __missing__(self, formula: Formula) -> int:
        if formula.size > 50:
            for node in subformulas(*formula.args, skip=self):
                self[node] = self._compute(node)
        self[formula] = bits = self._compute(formula)
        return bits

    def _compute(self, node: Formula) -> int:
        op, args = node.op, node.args
        if op == AND:
            bits = ALL
            for arg in args:
                bits &= self[arg]
            return bits
        if op == OR:
            bits = 0
            for arg in args:
                bits |= self[arg]
            return bits
        if not args:
            return _sample(node.key[2])
        if len(args) == 1:
            return UNARY[op](self[args[0]])
        return BINARY[op](self[args[0]], self[args[1]])
