"""Lasso words, and an evaluator from the semantics that shares no code with the engines."""

from collections.abc import Callable
from typing import NamedTuple

from normalizer.formula import AND, ATOM, IFF, IMPLIES, NOT, OR, PAST_OPS, XOR, Formula, subformulas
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
        def show(letter: Letter) -> str:
            # An atom named `cycle` would look like the start of the loop.
            names = [
                (name, f'"{name}"' if name.startswith("cycle") and name.isalnum() else "")
                for name in self.atoms
            ]
            return (
                " & ".join("!" * (name not in letter) + (quoted or atom_text(name)) for name, quoted in names)
                or "1"
            )

        return "; ".join([*map(show, self.prefix), "cycle{" + "; ".join(map(show, self.cycle)) + "}"])

    @property
    def positions(self) -> int:
        return len(self.prefix) + len(self.cycle)

    def satisfies(self, formula: FormulaLike) -> bool:
        """Whether the formula holds at the first position."""
        return truth(parse(formula), self)[0]


def past_depths(*formulas: Formula) -> dict[Formula, int]:
    """For each subformula, how many rounds of a loop it may take before its values repeat."""
    depths: dict[Formula, int] = {}
    for node in subformulas(*formulas):
        depths[node] = max((depths[arg] for arg in node.args), default=0) + (node.op in PAST_OPS)
    return depths


def unrolled(word: Lasso, *formulas: Formula) -> Lasso:
    """The same word, with a prefix so long that the formulas' values repeat with the cycle."""
    return word._replace(prefix=word.prefix + word.cycle * max(past_depths(*formulas).values(), default=0))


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
    """The formula's value at each position of `unrolled(word, formula)`."""
    word = unrolled(word, formula)
    letters = word.prefix + word.cycle
    values: dict[Formula, list[bool]] = {}
    for node in subformulas(formula):
        if node.op == ATOM:
            values[node] = [node.name in letter for letter in letters]
        elif not node.args:
            values[node] = [node.op == "1"] * len(letters)
        else:
            values[node] = _apply(node.op, [values[arg] for arg in node.args], len(word.prefix))
    return values[formula]


_BOOLEAN: dict[str, Callable[[tuple[bool, ...]], bool]] = {
    NOT: lambda now: not now[0],
    AND: all,
    OR: any,
    IMPLIES: lambda now: not now[0] or now[1],
    IFF: lambda now: now[0] == now[1],
    XOR: lambda now: now[0] != now[1],
}


def _apply(op: str, args: list[list[bool]], loop: int) -> list[bool]:
    if op in _BOOLEAN:
        return [_BOOLEAN[op](now) for now in zip(*args, strict=True)]
    p, q = args[0], args[-1]
    if op in ("GF", "FG"):
        return [(any if op == "GF" else all)(p[loop:])] * len(p)
    if op == "X":
        return [*p[1:], p[loop]]
    if op in "YZ":
        return [op == "Z", *p[:-1]]

    # Each other operator is a recurrence: its value now, from its value one position away.
    def now(i: int, neighbour: bool) -> bool:
        if op in "FO":
            return p[i] or neighbour
        if op in "GH":
            return p[i] and neighbour
        return q[i] or (p[i] and neighbour) if op in "UWS" else q[i] and (p[i] or neighbour)

    # Weak operators start from true. Two passes over the loop reach the fixed point.
    value = op in "GWRHT"
    positions = range(len(p))
    order = positions if op in PAST_OPS else [*reversed(positions[loop:]), *reversed(positions)]
    result = [False] * len(p)
    for i in order:
        result[i] = value = now(i, value)
    return result
