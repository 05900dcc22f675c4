"""Lasso words, and the evaluator on which each word is replayed. It shares no code with the provers.

The values of a formula along a word are the bits of one integer, so each operator takes a few operations
on integers. Past operators may delay the point from which the values repeat, so each formula has its own
(Markey and Schnoebelen, "Model checking a path", 2003).
"""

from collections.abc import Callable
from functools import reduce
from operator import and_, lshift, or_, rshift, xor
from typing import NamedTuple

from normalizer.formula import (
    AND,
    ATOM,
    DUAL,
    IFF,
    IMPLIES,
    LIMIT_OPS,
    NOT,
    OR,
    PAST_OPS,
    XOR,
    Formula,
    subformulas,
)
from normalizer.printers.spot import atom_text
from normalizer.readers.formulas import FormulaLike, parse

Letter = frozenset[str]


class Lasso(NamedTuple):
    """The word `prefix`, then `cycle` forever. A letter is the set of `atoms` that are true.

    `str` gives the syntax of `spot.parse_word`.
    """

    atoms: tuple[str, ...]
    prefix: tuple[Letter, ...]
    cycle: tuple[Letter, ...]

    def __str__(self) -> str:
        # An atom named `cycle` would look like the start of the loop.
        texts = {
            name: f'"{name}"' if name.startswith("cycle") and name.isalnum() else atom_text(name)
            for name in self.atoms
        }

        def show(letter: Letter) -> str:
            return " & ".join([text if name in letter else "!" + text for name, text in texts.items()]) or "1"

        return "; ".join([*map(show, self.prefix), "cycle{" + "; ".join(map(show, self.cycle)) + "}"])

    @property
    def positions(self) -> int:
        return len(self.prefix) + len(self.cycle)

    def satisfies(self, formula: FormulaLike) -> bool:
        """Whether the formula holds at the first position."""
        return truth(parse(formula), self)[0]


def shortened(word: Lasso) -> Lasso:
    """The same word, written with the shortest cycle and prefix."""
    prefix, cycle = word.prefix, word.cycle
    divisors = (n for n in range(1, len(cycle) + 1) if len(cycle) % n == 0)
    period = next(n for n in divisors if cycle[n:] == cycle[:-n])
    letters, loop = prefix + cycle[:period], len(prefix)
    while loop and letters[loop - 1] == letters[loop - 1 + period]:
        loop -= 1
    return Lasso(word.atoms, letters[:loop], letters[loop : loop + period])


def trimmed(word: Lasso, serves: Callable[[Lasso], bool]) -> Lasso:
    """The word without each letter that it can lose and still serve."""
    for position in reversed(range(word.positions)):
        letters, loop = word.prefix + word.cycle, len(word.prefix) - (position < len(word.prefix))
        letters = letters[:position] + letters[position + 1 :]
        if loop < len(letters) and serves(shorter := Lasso(word.atoms, letters[:loop], letters[loop:])):
            word = shorter
    return shortened(word)


def truth(formula: Formula, word: Lasso) -> list[bool]:
    """The formula's value at each position of the word, and on until the values repeat with the cycle."""
    backwards = (word.prefix + word.cycle)[::-1]

    def atom(name: str) -> int:
        return int("".join(["01"[name in letter] for letter in backwards]), 2)

    bits, stem = Evaluator(len(word.prefix), len(word.cycle)).values(formula, atom)
    return [digit == "1" for digit in f"{bits:0{stem + len(word.cycle)}b}"[::-1]]


Values = tuple[int, int]
"""Bits, those of the first position lowest, and how many of them come before the one round of the loop."""


class Evaluator:
    """For `width` lassos of one shape at once. Each position has one bit for each of them."""

    def __init__(self, prefix: int, cycle: int, width: int = 1) -> None:
        self._stem, self._period, self._width = prefix * width, cycle * width, width

    def values(self, formula: Formula, atom: Callable[[str], int]) -> Values:
        nodes = list(subformulas(formula))
        last_user = {arg: node for node in nodes for arg in node.args}
        values: dict[Formula, Values] = {}
        for node in nodes:
            if node.op == ATOM:
                values[node] = atom(node.name), self._stem
            elif not node.args:
                values[node] = _ones(self._stem + self._period) * (node.op == "1"), self._stem
            else:
                values[node] = self._apply(node.op, [values[arg] for arg in node.args])
            for arg in node.args:
                if last_user[arg] is node:
                    values.pop(arg, None)
        return values[formula]

    def _apply(self, op: str, args: list[Values]) -> Values:
        if op in LIMIT_OPS:
            return self._apply(op[0], [self._apply(op[1], args)])
        # With a second round of the loop, the future of the first round and the past of the second are exact.
        stem, period = max(own for _, own in args), self._period
        length = stem + 2 * period
        bits = _on_finite_word(op, [self._unrolled(arg, length) for arg in args], _ones(length), self._width)
        stem += period * (op in PAST_OPS)
        if stem > self._stem:
            unrepeated = ((bits ^ bits >> period) & _ones(stem)).bit_length()
            stem = max(self._stem, unrepeated + -unrepeated % self._width)
        return bits & _ones(stem + period), stem

    def _unrolled(self, values: Values, length: int) -> int:
        (bits, stem), repeated = values, self._period
        while stem + repeated < length:
            bits |= bits >> stem << stem + repeated
            repeated *= 2
        return bits & _ones(length)


def _ones(count: int) -> int:
    return (1 << count) - 1


def _on_finite_word(op: str, args: list[int], true: int, width: int) -> int:
    p, q = args[0], args[-1]
    if op in (AND, OR, XOR):
        return reduce({AND: and_, OR: or_, XOR: xor}[op], args)
    if op == NOT:
        return true ^ p
    if op in (IMPLIES, IFF):
        return true ^ (p & ~q if op == IMPLIES else p ^ q)
    if op in ("G", "R", "W", "Z", "H", "T"):
        return true ^ _on_finite_word(DUAL[op], [true ^ arg for arg in args], true, width)
    shift: Callable[[int, int], int] = lshift if op in PAST_OPS else rshift
    if op in ("X", "Y"):
        return shift(p, width) & true
    # The others say that `hold` is true on the way to a `goal`. Each turn doubles the distance covered.
    hold, goal = {"F": (true, p), "O": (true, p), "U": (p, q), "S": (p, q), "M": (q, p & q)}[op]
    distance = width
    while hold:
        goal |= hold & shift(goal, distance)
        hold &= shift(hold, distance)
        distance *= 2
    return goal
