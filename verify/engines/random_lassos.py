"""Evaluate two formulas on a fixed sample of random lassos at once. Finding no difference proves nothing.

The loop's length has many divisors, and atoms often stay constant on it, so shorter loops are in the sample.
"""

from functools import lru_cache, reduce
from operator import and_
from random import Random

from normalizer.formula import XOR, Formula, make
from verify.lasso import Evaluator, Lasso

LASSOS = 1024
_PREFIX, _LOOP = 4, 6
_ALL = (1 << LASSOS) - 1


def find_difference(lhs: Formula, rhs: Formula) -> Lasso | None:
    """A lasso on whose first position the sides differ."""
    atoms: dict[str, int] = {}
    evaluator = Evaluator(_PREFIX, _LOOP, LASSOS)
    differing, _ = evaluator.values(
        make(XOR, (lhs, rhs)), lambda name: atoms.setdefault(name, _atom(len(atoms)))
    )
    if (lasso := (differing & _ALL).bit_length() - 1) < 0:
        return None
    letters = tuple(
        frozenset(name for name, bits in atoms.items() if bits >> position * LASSOS + lasso & 1)
        for position in range(_PREFIX + _LOOP)
    )
    return Lasso(tuple(sorted(atoms)), letters[:_PREFIX], letters[_PREFIX:])


def _one_in(random: Random, power_of_two: int) -> int:
    return reduce(and_, [random.getrandbits(LASSOS) for _ in range(power_of_two)])


def _signal(random: Random) -> list[int]:
    """In half of the lassos it changes rarely, and in half it keeps one value on the loop."""
    value, restless, varies_on_loop = (_one_in(random, 1) for _ in range(3))
    row = []
    for position in range(_PREFIX + _LOOP):
        changes = _one_in(random, 1) & (restless | _one_in(random, 3))
        value ^= changes if position <= _PREFIX else changes & varies_on_loop
        row.append(value)
    return row


_COMMON = _signal(Random("common"))
_QUARTER = (1 << LASSOS // 4) - 1


@lru_cache(maxsize=1024)
def _atom(number: int) -> int:
    """On independent atoms, a deep or wide formula is decided at its top. So in three quarters of the
    lassos all atoms follow one signal, and each has its own with odds of 1 in 4, 16 or 64."""
    random = Random(number)
    own = 0
    for quarter in range(4):
        own |= (_one_in(random, 2 * quarter) if quarter else _ALL) & _QUARTER << quarter * LASSOS // 4
    signals = enumerate(zip(_signal(random), _COMMON, strict=True))
    return sum((own & mine | ~own & common) << position * LASSOS for position, (mine, common) in signals)
