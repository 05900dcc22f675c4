"""Read a certificate into formulas. This checks its shape; `checker` checks its claim."""

import json
from collections.abc import Callable
from sys import intern
from typing import Any, NamedTuple, TypeVar

from normalizer.errors import LtlError, ParseError
from normalizer.formula import (
    ATOM,
    BINARY_OPS,
    CONTEXT,
    FALSE,
    HOLE,
    JUNCTIONS,
    TRUE,
    UNARY_OPS,
    Formula,
    atom,
    make,
    named,
)
from normalizer.limits import Limits
from normalizer.syntax.strict.parser import Parser
from verify.kernel.form import CLASSES, FORMS

_LEAVES = {leaf.op: leaf for leaf in (TRUE, FALSE, HOLE)}
_ARITY = dict.fromkeys(UNARY_OPS, 1) | dict.fromkeys(BINARY_OPS, 2)
KINDS = {int: "a whole number", bool: "true or false", str: "a string", list: "a list", dict: "an object"}

T = TypeVar("T")
Node = tuple[Formula, str, tuple[Formula, ...]]
"""A formula, with the operator and the operands, in the certificate's order, that it was made of."""


class RuleStep(NamedTuple):
    rule: str
    values: tuple[Formula, ...]
    """What the rule's names stand for, in the order of the names."""
    may_have_holes: bool = True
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
    claimed_class: str | None = None
    """With the form `least`: the class that the output is said to be in."""


def read_certificate(line: str, limits: Limits) -> Certificate:
    """Raises `LtlError`, naming the place, if the line is not a well-formed certificate."""
    return certificate_of(read_json(line), limits)


def read_json(line: str) -> Any:
    try:
        return _DECODER.decode(line)
    except json.JSONDecodeError as error:
        reason = error.msg.lower().removesuffix(" at").removesuffix(" starting")
        raise ParseError(f"not a certificate: invalid JSON ({reason})", line, error.pos) from None
    except (RecursionError, ValueError) as error:
        raise LtlError(f"not a certificate: {error}") from None


def certificate_of(data: object, limits: Limits) -> Certificate:
    if (version := field(data, "version", int)) not in (1, 2):
        raise LtlError(f"certificate format version {version} is not known to this release")
    form, claimed = field(data, "form", str), None
    if form == "least" and version == 2:
        if (claimed := field(data, "class", str)) not in CLASSES:
            raise LtlError(f"the certificate claims the unknown class {claimed[:40]!r}")
    elif form not in FORMS:
        raise LtlError(f"the certificate claims the unknown form {form[:40]!r}")
    initial = version == 2 and field(data, "initial", bool)
    table = NodeTable()
    read_rows(field(data, "nodes", list), table.add, "node", 0)
    read_step = table.step if version == 2 else table.old_step
    steps = read_rows(field(data, "steps", list), read_step, "step", 1)
    lhs, rhs = (read_text(field(data, key, str), key, limits) for key in ("input", "output"))
    return Certificate(lhs, rhs, form, steps, initial, claimed)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers disagree on which of two equal keys wins, so neither may."""
    if len(data := dict(pairs)) != len(pairs):
        raise ValueError("an object has the same key twice")
    return data


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats, strict=False)


def field(data: object, key: str, kind: type, place: str = "the certificate") -> Any:
    if not isinstance(data, dict) or type(data.get(key)) is not kind:
        raise LtlError(f'{place} must be an object whose "{key}" is {KINDS[kind]}')
    return data[key]


def read_text(text: str, key: str, limits: Limits, contexts: bool = False) -> Formula:
    # The text is in memory already, and an output may be longer and deeper than any input.
    roomy = limits._replace(max_input=len(text), max_depth=len(text))
    try:
        return Parser(text, limits=roomy, contexts=contexts).whole_text()
    except ParseError as error:
        raise LtlError(f"the certificate's {key}, {error}") from None


def read_rows(rows: list[Any], read: Callable[[Any], T], noun: str, first: int) -> list[T]:
    for index, row in enumerate(rows):
        try:
            rows[index] = read(row)  # In place, since a row takes more memory than what it says.
        except LtlError as error:
            raise LtlError(f"{noun} {index + first}: {error}") from None
    return rows


class NodeTable:
    def __init__(self, contexts: bool = False) -> None:
        self._contexts = contexts
        self._formulas: list[Formula] = []
        # The few nodes whose formula has another operator or other operands than they were written with.
        self._changed: dict[int, Node] = {}
        self._with_holes = {HOLE}

    def add(self, row: object) -> None:
        formula, op, operands = node = self._node(row)
        if formula.op != op or formula.args != operands:
            self._changed[len(self._formulas)] = node
        if not self._with_holes.isdisjoint(operands or formula.args):
            self._with_holes.add(formula)
        self._formulas.append(formula)

    def step(self, row: object) -> Step:
        if type(row) is list and row and type(row[0]) is str:
            values = self.lookup(row[1:])
            return RuleStep(row[0], values, not self._with_holes.isdisjoint(values))
        if type(row) is not list or not row or len(row) % 2:
            raise LtlError("it must be a list of a rule's name and nodes, or of pairs of nodes")
        lhs, rhs, *pairs = self.lookup(row)
        if pairs:
            return SubstitutionStep(lhs, rhs, dict(zip(pairs[::2], pairs[1::2], strict=True)))
        written = self._changed.get
        return OperandStep(written(row[0], (lhs, lhs.op, lhs.args)), written(row[1], (rhs, rhs.op, rhs.args)))

    def old_step(self, row: object) -> Step:
        """A step of version 1."""
        if isinstance(row, dict) and "rule" not in row:
            op = field(row, "op", str, "it")
            old, new = (self._node([op, *field(row, side, list, "it")]) for side in ("lhs", "rhs"))
            if not old[2] or not new[2]:
                raise LtlError(f"there is no operator {op[:40]!r} with such operands")
            return OperandStep(old, new)
        bindings = field(row, "with", dict, "it")
        names = sorted(bindings)
        lhs, rhs = self.lookup([field(row, side, int, "it") for side in ("lhs", "rhs")])
        values = self.lookup([bindings[name] for name in names])
        return RuleStep(field(row, "rule", str, "it"), values, stated=(names, lhs, rhs))

    def _node(self, row: object) -> Node:
        if type(row) is not list or not row or type(op := row[0]) is not str:
            raise LtlError("it must be a list that starts with an operator")
        count = len(row) - 1
        if count == _ARITY.get(op) or (count > 1 and op in JUNCTIONS):
            operands = self.lookup(row[1:])
            return make(intern(op), operands), op, operands
        if op == ATOM and count == 1 and type(row[1]) is str:
            return atom(row[1]), op, ()
        if op == CONTEXT and self._contexts and count == 2 and type(row[1]) is str:
            return named(op, row[1], self.lookup(row[2:])), op, ()
        if op in _LEAVES and not count:
            return _LEAVES[op], op, ()
        raise LtlError(f"there is no operator {op[:40]!r} with {count} operands")

    def lookup(self, references: list[Any]) -> tuple[Formula, ...]:
        formulas, count, found = self._formulas, len(self._formulas), []
        for number in references:
            if type(number) is not int or not 0 <= number < count:
                raise LtlError("it must refer to earlier nodes by their numbers")
            found.append(formulas[number])
        return tuple(found)
