"""Rule classes out by pumping sample words, so that the search spends no time on them.

Write V for many copies of a short word v. A safety property that holds on each `u V w z^ω` holds on
their limit `u v^ω`. A recurrence property that holds on `u (Vw)...(Vw) v^ω` holds on `u (Vw)^ω`
(Landweber, "Decision problems for ω-automata", 1969). How many copies are as good as any more follows
from the depth of the formula (Kučera and Strejček, "The stuttering principle revisited", 2005).
"""

from functools import lru_cache
from random import Random

from normalizer.formula import ATOM, JUNCTIONS, NOT, PAST_OPS, Formula, subformulas
from normalizer.rewrite.engine.signatures import Sample, Signatures
from normalizer.rewrite.hierarchy import DELTA_1, PI_1, PI_2, SIGMA_1, SIGMA_2

_WORDS, _LONGEST_PREFIX = 512, 400
# The letters of each short word, by their numbers.
_U, _V, _W, _Z = [0, 1, 2], [3, 4], [5, 6, 7, 8], [9, 10]


def ruled_out(formula: Formula) -> set[int]:
    """Classes that have no formula equivalent to this one, with its past subformulas taken as atoms."""
    nodes = list(subformulas(formula, enter=lambda node: node.op not in PAST_OPS))
    until_depth, next_depth = _depths(nodes)
    copies, rounds = (until_depth + next_depth) // 2 + 2, until_depth + 1 + next_depth // 8
    loop = _V * copies + _W
    if rounds * len(loop) > _LONGEST_PREFIX:
        return set()
    sample = _sample(len(_U) + rounds * len(loop), len(loop))
    length = (rounds + 2) * len(loop)
    letters = {node: _letters(node, sample) for node in nodes if node.op == ATOM or node.op in PAST_OPS}

    def truth(start: list[int], cycle: list[int]) -> int:
        """For each choice of the letters, whether `u start cycle^ω` satisfies the formula."""
        word = _U + (start + cycle * length)[:length]
        places = [0] * (_Z[-1] + 1)
        for place, letter in enumerate(reversed(word)):
            places[letter] |= 1 << place
        bits = Signatures(sample)
        bits.update({atom: sum(map(int.__mul__, values, places)) for atom, values in letters.items()})
        return bits[formula] >> len(word) - 1 & sample.lowest

    limit, leaving = truth([], _V), truth(loop, _Z)
    large_cycle, small_cycle = truth([], loop), truth(loop * rounds, _V)
    found = set()
    if (leaving | large_cycle | small_cycle) & ~limit:
        found.add(PI_1)
    if limit & ~(leaving & large_cycle & small_cycle):
        found.add(SIGMA_1)
    if small_cycle & ~large_cycle:
        found |= {SIGMA_1, PI_1, DELTA_1, PI_2}
    if large_cycle & ~small_cycle:
        found |= {SIGMA_1, PI_1, DELTA_1, SIGMA_2}
    return found


def _depths(nodes: list[Formula]) -> tuple[int, int]:
    """How deep the other future operators nest in the last node, and how deep X does."""
    depths: dict[Formula, tuple[int, int]] = {}
    for node in nodes:
        below = [depths[arg] for arg in node.args if node.op not in PAST_OPS]
        until, following = map(max, zip((0, 0), *below, strict=True))
        temporal = bool(below) and node.op not in (*JUNCTIONS, NOT, "X")
        depths[node] = until + temporal * len(node.op), following + (node.op == "X")
    return depths[nodes[-1]]


@lru_cache(maxsize=64)
def _sample(prefix: int, loop: int) -> Sample:
    return Sample(_WORDS, prefix, loop)


def _letters(atom: Formula, sample: Sample) -> list[int]:
    """The atom's value in each letter, as one bit for each word. It is often constant for a while."""
    random, lowest = Random(atom.key[2]), sample.lowest

    def coins() -> int:
        return random.getrandbits(lowest.bit_length()) & lowest

    usual, lively = coins(), coins() | coins()
    values = []
    for part in (_U, _V, _W, _Z):
        varies = lively & (coins() | coins())
        values += [usual ^ (varies & coins()) for _ in part]
    return values
