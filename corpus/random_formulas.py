"""Seeded random formulas that do not depend on Spot's version."""

from collections.abc import Sequence
from random import Random

from normalizer.formula import Formula, atom, make

UNARY = ["X", "F", "G", "!"]
BINARY = ["U", "W", "R", "M", "&", "|", "->", "<->", "xor"]
PAST_UNARY = ["Y", "Z", "O", "H"]
PAST_BINARY = ["S", "T"]


def random_formula(
    random: Random, size: int, atoms: Sequence[str], unary: Sequence[str], binary: Sequence[str]
) -> Formula:
    if size == 1:
        return atom(random.choice(atoms))
    if size == 2 or random.random() < 0.4:
        return make(random.choice(unary), (random_formula(random, size - 1, atoms, unary, binary),))
    left = random.randint(1, size - 2)
    args = tuple(random_formula(random, part, atoms, unary, binary) for part in (left, size - 1 - left))
    return make(random.choice(binary), args)
