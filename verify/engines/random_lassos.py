"""Evaluate a claim on a fixed sample of lassos, all at once. Finding no difference proves nothing.

A formula's value is one integer for each position, with one bit for each lasso. The loop's length
has many divisors, and atoms often stay constant on it, so shorter loops are in the sample too.
"""

from functools import lru_cache, reduce
from operator import and_, or_, xor
from random import Random

from normalizer.formula import AND, ATOM, IFF, IMPLIES, NOT, OR, PAST_OPS, XOR, Formula
from verify.lasso import Lasso, past_depths

LASSOS = 1024
_PREFIX, _LOOP = 4, 6
_ALL = (1 << LASSOS) - 1
# A value takes about 200 bytes.
_MOST_VALUES = 1_000_000

Values = list[int]


def find_difference(lhs: Formula, rhs: Formula) -> Lasso | None:
    """A lasso on whose first position the sides differ. Too large a job raises MemoryError."""
    depths = past_depths(lhs, rhs)
    # Each past operator may delay the repetition of the values by one round.
    rounds = 1 + max(depths.values())
    length = _PREFIX + rounds * _LOOP
    if length * len(depths) > _MOST_VALUES:
        raise MemoryError
    atoms: dict[str, Values] = {}
    values: dict[Formula, Values] = {}
    for node in depths:
        if node.op == ATOM:
            atoms[node.name] = row = _atom(len(atoms))
            values[node] = row[:_PREFIX] + row[_PREFIX:] * rounds
        elif node.args:
            values[node] = _apply(node.op, [values[arg] for arg in node.args])
        else:
            values[node] = [_ALL if node.op == "1" else 0] * length
    differing = values[lhs][0] ^ values[rhs][0]
    if not differing:
        return None
    lasso = differing.bit_length() - 1
    letters = tuple(
        frozenset(name for name, row in atoms.items() if row[position] >> lasso & 1)
        for position in range(_PREFIX + _LOOP)
    )
    return Lasso(tuple(sorted(atoms)), letters[:_PREFIX], letters[_PREFIX:])


def _one_in(random: Random, power_of_two: int) -> int:
    return reduce(and_, [random.getrandbits(LASSOS) for _ in range(power_of_two)])


def _signal(random: Random) -> Values:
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
def _atom(number: int) -> Values:
    """On independent atoms, a deep or wide formula is decided at its top. So in three quarters of the
    lassos all atoms follow one signal, and each has its own with odds of 1 in 4, 16 or 64."""
    random = Random(number)
    own = 0
    for quarter in range(4):
        own |= (_one_in(random, 2 * quarter) if quarter else _ALL) & _QUARTER << quarter * LASSOS // 4
    return [(own & mine) | (~own & common) for mine, common in zip(_signal(random), _COMMON, strict=True)]


def _negated(row: Values) -> Values:
    return [_ALL ^ bits for bits in row]


def _apply(op: str, args: list[Values]) -> Values:
    p, q = args[0], args[-1]
    if op in (AND, OR, XOR):
        combine = {AND: and_, OR: or_, XOR: xor}[op]
        return [reduce(combine, column) for column in zip(*args, strict=True)]
    if op == NOT:
        return _negated(p)
    if op in (IMPLIES, IFF):
        return _apply(OR if op == IMPLIES else XOR, [_negated(p), q])
    if op in ("GF", "FG"):
        return [reduce(or_ if op == "GF" else and_, p[-_LOOP:])] * len(p)
    if op == "X":
        return [*p[1:], p[-_LOOP]]
    if op in "YZ":
        return [_ALL if op == "Z" else 0, *p[:-1]]
    return _recurrence(op, p, q)


def _recurrence(op: str, p: Values, q: Values) -> Values:
    """Each other operator is `goal | (hold & its value one position away)`."""
    if op in "FO":
        hold, goal = [_ALL] * len(p), p
    elif op in "GH":
        hold, goal = p, [0] * len(p)
    elif op in "RMT":
        hold, goal = q, list(map(and_, p, q))
    else:
        hold, goal = p, q
    # Weak operators start from true. Two passes over the loop reach the fixed point.
    value = _ALL if op in "GWRHT" else 0
    positions = range(len(p))
    result = [0] * len(p)
    for i in positions if op in PAST_OPS else [*reversed(positions[-_LOOP:]), *reversed(positions)]:
        result[i] = value = goal[i] | (hold[i] & value)
    return result
