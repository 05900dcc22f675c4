"""Formulas in the style of known satisfiability benchmarks. They are not the published instances."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from random import Random


def _all(parts: Iterable[str]) -> str:
    return " & ".join(f"({part})" for part in parts)


def _any(parts: Iterable[str]) -> str:
    return " | ".join(f"({part})" for part in parts)


def _random_clauses(atoms: int, count: int, seed: int) -> list[list[str]]:
    random = Random(f"{atoms} {count} {seed}")
    return [
        [f"{random.choice(['', '!'])}p{i}" for i in random.sample(range(1, atoms + 1), 3)]
        for _ in range(count)
    ]


def trp_x(n: int, clauses: int, seed: int) -> str:
    """After Hustadt and Schmidt: random clauses about the next position, and a ring of eventualities."""
    steps = [_any(f"X {literal}" for literal in clause) for clause in _random_clauses(n, clauses, seed)]
    ring = [f"!p{i} | F p{i % n + 1}" for i in range(1, n + 1)]
    return _all(f"G({part})" for part in steps + ring)


def trp_y(n: int, clauses: int, seed: int) -> str:
    """Unless random clauses hold, a chain of eventualities starts that cannot end."""
    first = [_any(["r1", *clause]) for clause in _random_clauses(n, clauses, seed)]
    always = [f"!r{i} | X r{i % n + 1}" for i in range(1, n + 1)]
    always += [f"!r{i} | X !q{n}" for i in range(1, n + 1)]
    always += [f"!q{i} | F s{i + 1}" for i in range(1, n)]
    always += [_any([f"!s{i}", f"q{i}", *(f"X q{j}" for j in range(i + 1, n + 1))]) for i in range(2, n + 1)]
    return _all([*first, "!r1 | q1", f"!r1 | !q{n}", *(f"G({part})" for part in always)])


def pigeons(holes: int, kind: str) -> str:
    """One pigeon too many, which is unsatisfiable. `kind` says how time comes in."""
    birds, places = range(holes + 1), range(holes)
    somewhere = [_any(f"p{i}_{j}" for j in places) for i in birds]
    apart = [f"G(!p{i}_{j} | !p{k}_{j})" for j in places for i, k in combinations(birds, 2)]
    if kind == "stay":
        rules = [f"G(p{i}_{j} -> X p{i}_{j})" for i in birds for j in places]
    elif kind == "once":
        rules = [f"G(p{i}_{j} -> X G({_all(f'!p{k}_{j}' for k in birds)}))" for i in birds for j in places]
    elif kind == "settle":
        return _all([*(_any(f"F G p{i}_{j}" for j in places) for i in birds), *apart])
    else:
        rules = [f"F p{i}_{j} -> G !p{k}_{j}" for j in places for i, k in combinations(birds, 2)]
    return _all([*(f"F({choice})" for choice in somewhere), *apart, *rules])


def counter(bits: int) -> str:
    """After Rozier and Vardi: `b` spells each number of so many bits in turn, and `m` marks bit 0."""
    marks = _all([*(f"X[{i}] !m" for i in range(1, bits)), f"X[{bits}] m"])
    rules = [f"m -> ({marks})", "m -> c", "X m | (X c <-> (c & b))", f"(b xor c) <-> X[{bits}] b"]
    return _all(["m", *(f"X[{i}] !b" for i in range(bits)), *(f"G({rule})" for rule in rules)])


def instances() -> Iterator[tuple[str, str, bool | None]]:
    """The name, the text, and whether it is satisfiable, where that is known."""
    for n in (5, 12):
        for ratio in (1, 3, 4, 5, 6, 8):
            for family in (trp_x, trp_y):
                yield f"{family.__name__}/{n}-{ratio * n}", family(n, ratio * n, 0), None
    for kind in ("stay", "once", "settle", "ever"):
        for holes in (2, 3, 4, 5, 6, 7):
            yield f"pigeons/{kind}-{holes}", pigeons(holes, kind), False
    for bits in (4, 6, 8, 10, 12):
        yield f"counter/{bits}", counter(bits), True
