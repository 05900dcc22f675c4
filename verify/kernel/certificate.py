"""Read a certificate into formulas. This checks its shape; `checker` checks its claim."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from normalizer.errors import LtlError, ParseError
from normalizer.formula import (
    ATOM,
    BINARY_OPS,
    FALSE,
    HOLE,
    JUNCTIONS,
    TRUE,
    UNARY_OPS,
    Formula,
    atom,
    make,
)
from normalizer.limits import Limits
from normalizer.syntax.strict.parser import Parser
from verify.kernel.form import FORMS

_LEAVES = {leaf.op: leaf for leaf in (TRUE, FALSE, HOLE)}
_ARITY = dict.fromkeys(UNARY_OPS, 1) | dict.fromkeys(BINARY_OPS, 2)
_KINDS = {int: "a whole number", bool: "true or false", str: "a string", list: "a list", dict: "an object"}

T = TypeVar("T")
Node = tuple[Formula, str, tuple[Formula, ...]]
"""A formula, with the operator and the operands, in the certificate's order, that it was made of."""


class RuleStep(NamedTuple):
    rule: str
    values: tuple[Formula, ...]
    """What the rule's names stand for, in the order of the names."""
    stated: tuple[list[str], Formula, Formula] | None = None
    """Version 1 also gives those names, and the two sides."""


class OperandStep(NamedTuple):
    lhs: Node
    rhs: Node


class SubstitutionStep(NamedTuple):
    lhs: Formula
    rhs: Formula
    replacements: dict[Formula, Formula]


Step = RuleStep | OperandStep | SubstitutionStep


class Certificate(NamedTuple):
    input: Formula
    output: Formula
    form: str
    steps: list[Step]
    initial: bool
    """Whether the claim is about the first position only."""


def read_certificate(line: str, limits: Limits) -> Certificate:
    """Raises `LtlError`, naming the place, if the line is not a well-formed certificate."""
    try:
        data = json.loads(line, object_pairs_hook=_without_repeats, strict=False)
    except json.JSONDecodeError as error:
        reason = error.msg.lower().removesuffix(" at").removesuffix(" starting")
        raise ParseError(f"not a certificate: invalid JSON ({reason})", line, error.pos) from None
    except (RecursionError, ValueError) as error:
        raise LtlError(f"not a certificate: {error}") from None
    if (version := _field(data, "version", int)) not in (1, 2):
        raise LtlError(f"certificate format version {version} is not known to this release")
    if (form := _field(data, "form", str)) not in FORMS:
        raise LtlError(f"the certificate claims the unknown form {form[:40]!r}")
    initial = version == 2 and _field(data, "initial", bool)
    nodes: list[Node] = []
    _read_rows(_field(data, "nodes", list), _node, nodes, nodes, "node", 0)
    steps: list[Step] = []
    _read_rows(_field(data, "steps", list), _step if version == 2 else _old_step, nodes, steps, "step", 1)
    return Certificate(_text(data, "input", limits), _text(data, "output", limits), form, steps, initial)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers disagree on which of two equal keys wins, so neither may."""
    if len(data := dict(pairs)) != len(pairs):
        raise ValueError("an object has the same key twice")
    return data


def _field(data: object, key: str, kind: type, place: str = "the certificate") -> Any:
    if not isinstance(data, dict) or type(data.get(key)) is not kind:
        raise LtlError(f'{place} must be an object whose "{key}" is {_KINDS[kind]}')
    return data[key]


def _text(data: object, key: str, limits: Limits) -> Formula:
    text = _field(data, key, str)
    # The text is in memory already, and an output may be longer and deeper than any input.
    roomy = limits._replace(max_input=len(text), max_depth=len(text))
    try:
        return Parser(text, limits=roomy).whole_text()
    except ParseError as error:
        raise LtlError(f"the certificate's {key}, {error}") from None


def _read_rows(
    rows: list[Any],
    read: Callable[[Any, list[Node]], T],
    nodes: list[Node],
    into: list[T],
    noun: str,
    first: int,
) -> None:
    try:
        rows.reverse()
        while rows:  # A row takes more memory than what it is read into.
            into.append(read(rows.pop(), nodes))
    except LtlError as error:
        raise LtlError(f"{noun} {len(into) + first}: {error}") from None


def _node(row: object, nodes: list[Node]) -> Node:
    if type(row) is not list or not row or type(op := row[0]) is not str:
        raise LtlError("it must be a list that starts with an operator")
    if op == ATOM and len(row) == 2 and type(row[1]) is str:
        return atom(row[1]), op, ()
    if op in _LEAVES and len(row) == 1:
        return _LEAVES[op], op, ()
    count = len(row) - 1
    if not (count > 1 if op in JUNCTIONS else count == _ARITY.get(op)):
        raise LtlError(f"there is no operator {op[:40]!r} with {count} operands")
    operands = _formulas(row[1:], nodes)
    return make(op, operands), op, operands


def _formulas(references: list[Any], nodes: list[Node]) -> tuple[Formula, ...]:
    found = []
    for number in references:
        if type(number) is not int or not 0 <= number < len(nodes):
            raise LtlError("it must refer to earlier nodes by their numbers")
        found.append(nodes[number][0])
    return tuple(found)


def _step(row: object, nodes: list[Node]) -> Step:
    if type(row) is list and row and type(row[0]) is str:
        return RuleStep(row[0], _formulas(row[1:], nodes))
    if type(row) is not list or not row or len(row) % 2:
        raise LtlError("it must be a list of a rule's name and nodes, or of pairs of nodes")
    lhs, rhs, *pairs = _formulas(row, nodes)
    if pairs:
        return SubstitutionStep(lhs, rhs, dict(zip(pairs[::2], pairs[1::2], strict=True)))
    return OperandStep(nodes[row[0]], nodes[row[1]])


def _old_step(row: object, nodes: list[Node]) -> Step:
    """A step of version 1."""
    if isinstance(row, dict) and "rule" not in row:
        op = _field(row, "op", str, "it")
        old, new = (_node([op, *_field(row, side, list, "it")], nodes) for side in ("lhs", "rhs"))
        if not old[2] or not new[2]:
            raise LtlError(f"there is no operator {op[:40]!r} with such operands")
        return OperandStep(old, new)
    bindings = _field(row, "with", dict, "it")
    names = sorted(bindings)
    lhs, rhs = _formulas([_field(row, side, int, "it") for side in ("lhs", "rhs")], nodes)
    values = _formulas([bindings[name] for name in names], nodes)
    return RuleStep(_field(row, "rule", str, "it"), values, (names, lhs, rhs))
