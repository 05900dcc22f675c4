"""What the comparisons among some atoms mean. `proved` trusts this file and `values.py`.

There are two readings. The wide one admits every meaning that a user may intend, so what it rules out
is impossible. The narrow one admits only what all meanings agree on, so its values are real examples.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from normalizer.properties import Domain

if TYPE_CHECKING:
    from fractions import Fraction

    from normalizer.syntax.terms import Term

OPERATORS: dict[str, Callable[..., Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "neg": operator.neg,
}
NUMBER, NAME, OPAQUE = "number", "name", "opaque"
# A term is of the last kind that one of its leaves has.
KINDS = LITERAL, INTEGER, UNDECLARED, REAL = "literal", "integer", "undeclared", "real"
_UNREAD = "{} is one atom, and the comparisons inside it are not read"

Clash = frozenset[tuple[str, bool]]
"""Atoms and truth values that no letter has all at once."""


class Examined(NamedTuple):
    """One of the three is not empty."""

    impossible: list[Clash]
    """In the wide reading."""
    doubtful: list[Clash]
    """In the narrow reading alone."""
    values: list[dict[str, int | Fraction | str]]
    """For each letter."""


class Theory(NamedTuple):
    meanings: Mapping[str, Term]
    """A comparison for each atom that is one, or that is a compared variable."""
    types: Mapping[str, Domain]
    symbols: tuple[str, ...]
    """The named values of enumerations."""
    unclear: Mapping[str, str]
    """The atoms that the narrow reading knows nothing about, each with the reason."""

    def about(self, atoms: Iterable[str]) -> Theory:
        return self._replace(meanings={name: self.meanings[name] for name in atoms if name in self.meanings})

    def kind(self, term: Term) -> str:
        if term.args:
            return max(map(self.kind, term.args), key=KINDS.index)
        if term.op == NUMBER:
            return REAL if "." in term.text else LITERAL
        domain = self.types.get(term.text)
        return UNDECLARED if domain is None else REAL if domain.kind == "real" else INTEGER


def leaves(term: Term) -> Iterator[Term]:
    if not term.args:
        yield term
    for arg in term.args:
        yield from leaves(arg)


def theory_of(atoms: Iterable[str], types: Mapping[str, Domain], bare: Collection[str] = ()) -> Theory | None:
    """None if no atom holds a comparison. `bare` are those in which a reader has seen one."""
    names = sorted(atoms)
    if not bare and not re.search("[=<>≤≥≠]", "".join(names)):
        return None
    from normalizer.syntax.terms import Term, comparison

    meanings = {name: term for name in names if (term := comparison(name))}
    compared = {leaf.text: leaf for term in meanings.values() for leaf in leaves(term) if leaf.op != NUMBER}
    for name in compared.keys() & names - meanings.keys():
        meanings[name] = Term("!=", (compared[name], Term(NUMBER, (), "0")), name)
    symbols = {value for domain in types.values() for value in domain.values if isinstance(value, str)}
    # A value that is also the name of a variable could mean either.
    clear = {name: Domain("other") if types.keys() & one.values else one for name, one in types.items()}
    theory = Theory({}, clear, tuple(sorted(symbols - types.keys())), {})
    unclear = {name: reason for name, term in meanings.items() if (reason := _doubt(theory, term))}
    unclear |= dict(_entangled((name for name in names if name not in meanings), compared))
    unclear |= {name: _UNREAD.format(name) for name in bare if name in names and name not in meanings}
    known = {name: _without_doubtful_sums(theory, meanings[name]) for name in sorted(meanings)}
    return theory._replace(meanings=known, unclear=unclear) if meanings or unclear else None


def _is_unknown(theory: Theory, leaf: Term) -> bool:
    return leaf.op == OPAQUE or (leaf.op == NAME and theory.types.get(leaf.text) == Domain("other"))


def _is_symbolic(theory: Theory, leaf: Term) -> bool:
    values = domain.values if (domain := theory.types.get(leaf.text)) else ()
    return leaf.op == NAME and (leaf.text in theory.symbols or any(isinstance(one, str) for one in values))


def _doubt(theory: Theory, relation: Term) -> str:
    for leaf in leaves(relation):
        if _is_unknown(theory, leaf):
            return f"it is not known which values {leaf.text} can have"
    symbolic = [leaf for leaf in leaves(relation) if _is_symbolic(theory, leaf)]
    if not symbolic:
        return ""
    members = map(str, domain.values) if (domain := theory.types.get(symbolic[0].text)) else ()
    comparable = {*members, *(leaf.text for leaf in symbolic)}
    if relation.op in ("==", "!=") and all(side.text in comparable for side in relation.args):
        return ""
    return f"{relation.text} treats the enumerated {symbolic[0].text} as a number"


def _without_doubtful_sums(theory: Theory, relation: Term) -> Term:
    """A machine word may wrap around, so arithmetic on an unknown type is itself an unknown value."""
    sides = tuple(
        side._replace(op=OPAQUE, args=()) if any(_is_unknown(theory, leaf) for leaf in leaves(side)) else side
        for side in relation.args
    )
    return relation._replace(args=sides)


def _entangled(others: Iterable[str], compared: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Expressions that are no comparisons, but hold one, or a compared variable: `x + 1`, `q[i]`."""
    from normalizer.syntax.dialects import RELATIONS
    from normalizer.syntax.parse_tree import NAME as WORD
    from normalizer.syntax.terms import expression_in, is_variable, nodes_of

    def words(text: str) -> set[str]:
        root = expression_in(text)
        return {node.text for node in nodes_of(root) if node.op == WORD} if root else set()

    taken = {word for text in compared for word in words(text)}
    for name in others:
        root = expression_in(name)
        if root and any(node.op in RELATIONS for node in nodes_of(root)):
            yield name, _UNREAD.format(name)
        elif root and not is_variable(root) and (shared := words(name) & taken):
            yield name, f"it is not known how {name} depends on {min(shared)}"
