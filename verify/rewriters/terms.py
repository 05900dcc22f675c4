"""Formulas as they are written.

A `Formula` sorts and merges the operands of `&` and `|`, and fuses G with F. The rewriter under test may
not, so its inputs are plain trees: `b & a` and `a & a` are inputs of their own.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from string import ascii_lowercase
from typing import Any

from normalizer.formula import ATOM, FALSE, IFF, JUNCTIONS, LIMIT_OPS, NOT, TRUE, XOR, Formula, atom, make

Term = tuple[Any, ...]
"""An operator and its operands. A leaf has none, and its operator is a constant or the name of an atom."""

CONSTANTS: tuple[Term, ...] = (("0",), ("1",))
ATOMS: tuple[Term, ...] = tuple((name,) for name in ascii_lowercase)
_WITHOUT_ATOMS = str.maketrans(ascii_lowercase, "_" * len(ascii_lowercase))
_ATOMS_ALONE = {code: None for code in range(128) if chr(code) not in ascii_lowercase}
_COMMUTATIVE = JUNCTIONS | {IFF, XOR}
_CACHED = 1 << 15


def term_of(formula: Formula) -> Term:
    if not formula.args:
        return (formula.name if formula.op == ATOM else formula.op,)
    *others, term = map(term_of, formula.args)
    if formula.op in LIMIT_OPS:
        return formula.op[0], (formula.op[1], term)
    for other in reversed(others):
        term = formula.op, other, term
    return term if others else (formula.op, term)


@lru_cache(_CACHED)
def formula_of(term: Term) -> Formula:
    if len(term) > 1:
        return make(term[0], tuple(map(formula_of, term[1:])))
    return {"0": FALSE, "1": TRUE}.get(term[0]) or atom(term[0])


@lru_cache(_CACHED)
def text_of(term: Term) -> str:
    """In Spot's syntax."""
    op, *args = term
    texts = [f"({text_of(arg)})" if len(arg) > 2 else text_of(arg) for arg in args]
    if len(args) != 1:
        return f" {op} ".join(texts) or op
    tight = op == NOT or texts[0][0] == "(" or (op in "XFG" and texts[0][0] not in "YZOH01")
    return f"{op}{'' if tight else ' '}{texts[0]}"


@lru_cache(_CACHED)
def operators_in(term: Term) -> tuple[str, ...]:
    return sum(map(operators_in, term[1:]), term[:1]) if len(term) > 1 else ()


@lru_cache(_CACHED)
def leaves(term: Term) -> tuple[Term, ...]:
    """From left to right, with repetitions."""
    return sum(map(leaves, term[1:]), ()) or (term,)


def size(term: Term) -> int:
    return len(operators_in(term)) + len(leaves(term))


def atoms_in(term: Term) -> list[Term]:
    return [leaf for leaf in dict.fromkeys(leaves(term)) if leaf not in CONSTANTS]


def subterms(term: Term) -> Iterator[Term]:
    yield term
    for arg in term[1:]:
        yield from subterms(arg)


def replaced(term: Term, values: dict[Term, Term]) -> Term:
    """With each outermost occurrence of a key replaced by its value."""
    return values.get(term) or (term[0], *[replaced(arg, values) for arg in term[1:]])


def with_leaves(term: Term, new: Sequence[Term]) -> Term:
    following = iter(new)

    def rebuilt(node: Term) -> Term:
        return (node[0], *map(rebuilt, node[1:])) if len(node) > 1 else next(following)

    return rebuilt(term)


def edited(term: Term, edits: Callable[[Term], Iterator[Term]]) -> Iterator[Term]:
    """The term with one edit, in each one place."""
    yield from edits(term)
    for place in range(1, len(term)):
        for arg in edited(term[place], edits):
            yield (*term[:place], arg, *term[place + 1 :])


@lru_cache(_CACHED)
def mirrored(term: Term) -> Term:
    args = [mirrored(arg) for arg in term[1:]]
    return (term[0], *(reversed(args) if term[0] in _COMMUTATIVE else args))


def renamed(term: Term) -> Term:
    """With the atoms a, b, c and so on, in the order of their first occurrence."""
    names = atoms_in(term)
    return (
        term if tuple(names) == ATOMS[: len(names)] else replaced(term, dict(zip(names, ATOMS, strict=False)))
    )


def canonical(term: Term) -> Term:
    """Mostly the same for terms that differ only in the names of atoms and the order of operands."""

    def ordered(node: Term) -> Term:
        args = list(map(ordered, node[1:]))
        return (node[0], *(sorted(args, key=operators_in) if node[0] in _COMMUTATIVE else args))

    return renamed(ordered(term))


@lru_cache(_CACHED)
def _prefix_text(term: Term) -> str:
    if len(term) < 3:
        return str(term[0] + _prefix_text(term[1]) if len(term) == 2 else term[0])
    op, left, right = term[0], _prefix_text(term[1]), _prefix_text(term[2])
    if op in _COMMUTATIVE and left.translate(_WITHOUT_ATOMS) > right.translate(_WITHOUT_ATOMS):
        left, right = right, left
    return f"{'^' if op == XOR else op}{left}{right}"


def fingerprint(term: Term) -> str:
    """Like `canonical` for a term over `ATOMS`, as text, and several times faster."""
    text = _prefix_text(term)
    names = "".join(dict.fromkeys(text.translate(_ATOMS_ALONE)))
    return text if ascii_lowercase.startswith(names) else text.translate(_renaming(names))


@lru_cache(_CACHED)
def _renaming(names: str) -> dict[int, int]:
    return str.maketrans(names, ascii_lowercase[: len(names)])
