"""Simulation signatures: the truth of a formula on a fixed sample of lasso words, as one integer.

If `x` implies `y`, then `x`'s bits are among `y`'s. That rules out most candidates for an
implication in one machine operation, as random simulation does in SAT sweeping (Kuehlmann et al.,
"Robust Boolean reasoning for equivalence checking and functional property verification", 2002).

This is a second lasso evaluator beside the verifier's. It is only a filter, and is approximate on
past operators. The verifier's replays counterexamples, so it must be exact and share no code with this.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

from normalizer.formula import AND, FALSE, NOT, OR, TRUE, Formula, subformulas


class Sample:
    """Words of one shape, and the operators on their bits.

    A word has its later positions in lower bits: the prefix, the loop, then the loop once more so
    that an addition can carry round it. One spare bit above it stops that carry.
    """

    def __init__(self, words: int, prefix: int, loop: int) -> None:
        self.width = width = prefix + 2 * loop + 1
        self._length = words * width
        self._one_word = (1 << width - 1) - 1
        self.lowest = lowest = ((1 << self._length) - 1) // ((1 << width) - 1)
        self.all = everywhere = lowest * self._one_word
        self._prefix = lowest * ((1 << prefix) - 1 << 2 * loop)
        self._first_round = first_round = lowest * ((1 << loop) - 1 << loop)
        unique = self._prefix | first_round
        after_first = unique & unique >> 1 | first_round

        def repeat_loop(bits: int) -> int:
            return (bits & unique) | (bits & first_round) >> loop

        def until(hold: int, goal: int) -> int:
            # The goal generates a carry and `hold` propagates it, towards earlier positions.
            either = hold | goal
            bits = ((either + goal) ^ either ^ goal) >> 1
            return (bits & unique) | (bits & first_round) >> loop

        def always(bits: int) -> int:
            return everywhere ^ until(everywhere, everywhere ^ bits)

        def previous(bits: int) -> int:
            return repeat_loop(bits >> 1 & after_first)

        def since(hold: int, origin: int) -> int:
            """Right for the first round of the loop, which is near enough for a filter."""
            bits = origin
            for _ in range(prefix + loop - 1):
                bits = origin | (hold & bits >> 1 & after_first)
            return repeat_loop(bits)

        self._repeat_loop: Callable[[int], int] = repeat_loop
        self.atom = lru_cache(maxsize=256)(self._atom)
        self.unary: dict[str, Callable[[int], int]] = {
            NOT: lambda bits: everywhere ^ bits,
            "X": lambda bits: repeat_loop(bits << 1),
            "Y": previous,
            "Z": lambda bits: everywhere ^ previous(everywhere ^ bits),
            "O": lambda bits: since(everywhere, bits),
            "H": lambda bits: everywhere ^ since(everywhere, everywhere ^ bits),
            "F": lambda bits: until(everywhere, bits),
            "G": always,
            "GF": lambda bits: always(until(everywhere, bits)),
            "FG": lambda bits: until(everywhere, always(bits)),
        }
        self.binary: dict[str, Callable[[int, int], int]] = {
            "U": until,
            "S": since,
            "T": lambda left, right: everywhere ^ since(everywhere ^ left, everywhere ^ right),
            "W": lambda left, right: everywhere ^ until(everywhere ^ right, everywhere ^ (left | right)),
            "R": lambda left, right: everywhere ^ until(everywhere ^ left, everywhere ^ right),
            "M": lambda left, right: until(right, left & right),
        }

    def apply(self, op: str, operands: Sequence[int]) -> int:
        if op == AND:
            bits = self.all
            for operand in operands:
                bits &= operand
            return bits
        if op == OR:
            bits = 0
            for operand in operands:
                bits |= operand
            return bits
        return self.unary[op](operands[0]) if len(operands) == 1 else self.binary[op](*operands)

    @cached_property
    def _scrambler(self) -> int:
        return int(3 ** (2 * self._length))

    def _atom(self, seed: int) -> int:
        """Pseudo-random values. Many words keep an atom constant or nearly so, so that G has a say."""
        noise = (seed % 2**64 + 2**64) * self._scrambler >> 64
        thinning, choices = noise >> self._length, noise >> 2 * self._length

        def whole_words(bit: int) -> int:
            return (choices >> bit & self.lowest) * self._one_word

        varying = whole_words(1) & self._first_round | (whole_words(2) | whole_words(3)) & self._prefix
        flipped = varying & noise & (thinning | whole_words(4))
        return self._repeat_loop(whole_words(0) ^ flipped)


NARROW = Sample(words=80, prefix=3, loop=4)
ALL, UNARY, BINARY = NARROW.all, NARROW.unary, NARROW.binary


class Signatures(dict[Formula, int]):
    """Maps each formula in negation normal form to its bits, computing them on demand."""

    def __init__(self, sample: Sample = NARROW) -> None:
        super().__init__({TRUE: sample.all, FALSE: 0})
        self.sample = sample

    def __missing__(self, formula: Formula) -> int:
        if formula.size > 50:
            for node in subformulas(*formula.args, skip=self):
                self[node] = self._compute(node)
        self[formula] = bits = self._compute(formula)
        return bits

    def _compute(self, node: Formula) -> int:
        op, args, sample = node.op, node.args, self.sample
        if op == AND:
            bits = sample.all
            for arg in args:
                bits &= self[arg]
            return bits
        if op == OR:
            bits = 0
            for arg in args:
                bits |= self[arg]
            return bits
        if not args:
            return sample.atom(node.key[2])
        if len(args) == 1:
            return sample.unary[op](self[args[0]])
        return sample.binary[op](self[args[0]], self[args[1]])
