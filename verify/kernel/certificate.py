"""Read a certificate into formulas. This checks its shape; `checker` checks its claim."""

import json
from typing import Any, NamedTuple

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


class RuleStep(NamedTuple):
    rule: str
    bindings: dict[str, Formula]
    lhs: Formula
    rhs: Formula


class OperandStep(NamedTuple):
    op: str
    lhs: tuple[Formula, ...]
    rhs: tuple[Formula, ...]


class Certificate(NamedTuple):
    input: Formula
    output: Formula
    form: str
    steps: list[RuleStep | OperandStep]


def read_certificate(line: str, limits: Limits) -> Certificate:
    """Raises `LtlError`, naming the place, if the line is not a well-formed certificate."""
    try:
        data = json.loads(line, object_pairs_hook=_without_repeats, strict=False)
    except json.JSONDecodeError as error:
        reason = error.msg.lower().removesuffix(" at").removesuffix(" starting")
        raise ParseError(f"not a certificate: invalid JSON ({reason})", line, error.pos) from None
    except (RecursionError, ValueError) as error:
        raise LtlError(f"not a certificate: {error}") from None
    if (version := _field(data, "version", int, "the certificate")) != 1:
        raise LtlError(f"certificate format version {version} is not known to this release")
    if (form := _field(data, "form", str, "the certificate")) not in FORMS:
        raise LtlError(f"the certificate claims the unknown form {form[:40]!r}")
    nodes: list[Formula] = []
    for number, row in enumerate(_field(data, "nodes", list, "the certificate")):
        nodes.append(_node(row, nodes, f"node {number}"))
    rows = _field(data, "steps", list, "the certificate")
    steps = [_step(row, nodes, f"step {number}") for number, row in enumerate(rows, 1)]
    return Certificate(_text(data, "input", limits), _text(data, "output", limits), form, steps)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers disagree on which of two equal keys wins, so neither may."""
    if len(data := dict(pairs)) != len(pairs):
        raise ValueError("an object has the same key twice")
    return data


def _field(data: object, key: str, kind: type, place: str) -> Any:
    if not isinstance(data, dict) or type(data.get(key)) is not kind:
        expected = {int: "a whole number", str: "a string", list: "a list", dict: "an object"}[kind]
        raise LtlError(f'{place} must be an object whose "{key}" is {expected}')
    return data[key]


def _text(data: object, key: str, limits: Limits) -> Formula:
    text = _field(data, key, str, "the certificate")
    # The text is in memory already, and an output may be longer and deeper than any input.
    roomy = limits._replace(max_input=len(text), max_depth=len(text))
    try:
        return Parser(text, limits=roomy).whole_text()
    except ParseError as error:
        raise LtlError(f"the certificate's {key}, {error}") from None


def _node(row: object, nodes: list[Formula], place: str) -> Formula:
    if not isinstance(row, list) or not row or not isinstance(row[0], str):
        raise LtlError(f"{place} must be a list that starts with an operator")
    op, *rest = row
    if op == ATOM and len(rest) == 1 and isinstance(rest[0], str):
        return atom(rest[0])
    if op in _LEAVES and not rest:
        return _LEAVES[op]
    return make(op, _operands(op, rest, nodes, place))


def _operands(op: str, references: list[Any], nodes: list[Formula], place: str) -> tuple[Formula, ...]:
    count = len(references)
    if not (
        (op in UNARY_OPS and count == 1)
        or (op in BINARY_OPS and count == 2)
        or (op in JUNCTIONS and count > 1)
    ):
        raise LtlError(f"{place}: there is no operator {op[:40]!r} with {count} operands")
    return tuple(_lookup(reference, nodes, place) for reference in references)


def _lookup(reference: object, nodes: list[Formula], place: str) -> Formula:
    if type(reference) is not int or not 0 <= reference < len(nodes):
        raise LtlError(f"{place} must refer to earlier nodes by their numbers")
    return nodes[reference]


def _step(row: object, nodes: list[Formula], place: str) -> RuleStep | OperandStep:
    if isinstance(row, dict) and "rule" not in row:
        op = _field(row, "op", str, place)
        old, new = (_operands(op, _field(row, side, list, place), nodes, place) for side in ("lhs", "rhs"))
        return OperandStep(op, old, new)
    bindings = {
        name: _lookup(value, nodes, place) for name, value in _field(row, "with", dict, place).items()
    }
    lhs, rhs = (_lookup(_field(row, side, int, place), nodes, place) for side in ("lhs", "rhs"))
    return RuleStep(_field(row, "rule", str, place), bindings, lhs, rhs)
