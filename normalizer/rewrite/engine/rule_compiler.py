"""Compile catalogue rules into Python functions that match them and instantiate them.

Matching is the rewriter's inner loop, and generated code runs several times faster than a walk
over the pattern.
"""

from collections.abc import Callable, Container, Iterable, Mapping
from functools import cache
from itertools import product
from typing import Any

from normalizer.formula import (
    ATOM,
    CONTEXT,
    FALSE,
    HOLE,
    JUNCTIONS,
    TRUE,
    Formula,
    atom,
    join,
    make,
    substitute,
)
from normalizer.rewrite.engine.signatures import BINARY, UNARY, Signatures
from normalizer.rewrite.engine.traits import HOLES, traits
from normalizer.rules.catalogue import rule_named, rule_names

Matcher = Callable[..., dict[str, Formula] | None]
"""Called with a `Signatures`, a function that derives an implication, and a node's operands."""

# Trying each operand of a junction against the rest is quadratic.
_WIDEST_SPLIT = 24
Builder = Callable[[Mapping[str, Formula], Callable[[Formula, Formula], Formula]], Formula]
"""Called with the bindings, and a function that fills a context."""

_SCOPE: dict[str, Any] = {"TRUE": TRUE, "FALSE": FALSE, "join": join, "make": make}


def without(junction: Formula, operand: Formula) -> Formula:
    args = junction.args
    if len(args) == 2:
        return args[args[0] is operand]
    return join(junction.op, [arg for arg in args if arg is not operand])


def _bits_without(bits: Signatures, junction: Formula, operand: Formula) -> int:
    return bits.sample.apply(junction.op, [bits[arg] for arg in junction.args if arg is not operand])


class _MatcherSource:
    """The body of one matcher. Each test nests the rest, so a failure falls through to the next try."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.bound: list[str] = []
        self._depth = 1
        self._matched: dict[Formula, str] = {}
        # A name for the rest of a junction, which is built only once a match has passed the sample.
        self._rests: dict[Formula, str] = {}

    def value(self, pattern: Formula) -> str:
        """Source that gives a pattern's instance, and builds it only if it is no part of the subject."""
        if pattern in self._matched:
            return self._matched[pattern]
        if pattern in self._rests:
            return f"without({self._rests[pattern]})"
        if not pattern.args:
            return pattern.name if pattern.op == ATOM else "TRUE" if pattern is TRUE else "FALSE"
        return f"make({pattern.op!r}, ({', '.join(map(self.value, pattern.args))},))"

    def bits(self, pattern: Formula) -> str:
        """Source that gives the signature of a pattern's instance, without building it."""
        if pattern in self._rests:
            return f"bits_without(bits, {self._rests[pattern]})"
        if pattern in self._matched or not pattern.args:
            return f"bits[{self.value(pattern)}]"
        parts = map(self.bits, pattern.args)
        if pattern.op in JUNCTIONS:
            return f"({pattern.op.join(parts)})"
        return f"operators[{pattern.op!r}]({', '.join(parts)})"

    def add(self, line: str) -> None:
        self.lines.append(" " * self._depth + line)
        self._depth += line.endswith(":")

    def match(self, pattern: Formula, subject: str) -> None:
        if pattern.op == ATOM and pattern.name not in self.bound:
            self.bound.append(pattern.name)
            self.add(f"{pattern.name} = {subject}")
        elif not pattern.args:
            self.add(f"if {subject} is {self.value(pattern)}:")
        else:
            node = self._matched[pattern] = f"node{len(self.lines)}"
            self.add(f"if ({node} := {subject}).op == {pattern.op!r}:")
            if pattern.op in JUNCTIONS:
                self._match_junction(pattern, node)
            else:
                self.match_all((arg, f"{node}.args[{index}]") for index, arg in enumerate(pattern.args))

    def match_all(self, pairs: Iterable[tuple[Formula, str]]) -> None:
        # Junctions last: by then their variables may be bound, which saves a search.
        for pattern, subject in sorted(pairs, key=lambda pair: pair[0].op in JUNCTIONS):
            self.match(pattern, subject)

    def _match_junction(self, pattern: Formula, node: str) -> None:
        """One pattern takes a single operand, and the other takes all the rest."""
        single, rest = sorted(pattern.args, key=lambda arg: (arg.op == ATOM, arg.name not in self.bound))
        self.add(f"if len({node}.args) <= {_WIDEST_SPLIT}:")
        self.add(f"for one{node} in {node}.args:")
        self.match(single, f"one{node}")
        if rest.op == ATOM and rest.name not in self.bound:
            self.bound.append(rest.name)
            self._rests[rest] = f"{node}, one{node}"
        else:
            self.match(rest, f"without({node}, one{node})")


@cache
def _matcher(name: str) -> Matcher:
    rule = rule_named(name)
    source = _MatcherSource()
    subjects = ["first", "second"][: len(rule.lhs.args)]
    source.match_all(zip(rule.lhs.args, subjects, strict=True))
    implications = [condition.args for condition, _ in rule.conditions]
    for premise, conclusion in implications:
        source.add(f"if {source.bits(premise)} | (allowed := {source.bits(conclusion)}) == allowed:")
    for premise, conclusion in implications:
        source.add(f"if implies({source.value(premise)}, {source.value(conclusion)}):")
    source.add("return {" + ", ".join(f"{name!r}: {source.value(atom(name))}" for name in source.bound) + "}")
    scope = _SCOPE.copy()
    scope.update(without=without, bits_without=_bits_without, operators=UNARY | BINARY)
    exec("\n".join([f"def match(bits, implies, {', '.join(subjects)}):", *source.lines]), scope)
    return scope["match"]  # type: ignore[no-any-return]


class RuleIndex(dict[tuple[str, ...], list[tuple[str, Matcher]]]):
    """Maps an operator and those of its operands to the rules that may apply, in catalogue order."""

    def __init__(self, *groups: str, omit: Container[str] = ()) -> None:
        self._groups = groups
        self._omit = omit
        self._rules: dict[tuple[str, ...], list[tuple[int, str]]] | None = None

    def __missing__(self, key: tuple[str, ...]) -> list[tuple[str, Matcher]]:
        if self._rules is None:
            self._rules = self._by_shape()
        # An atom in a pattern fits any operand.
        shapes = {(key[0], *ops) for ops in product(*[(op, ATOM) for op in key[1:]])}
        fitting = sorted([entry for shape in shapes for entry in self._rules.get(shape, ())])
        self[key] = found = [(name, _matcher(name)) for _, name in fitting]
        return found

    def _by_shape(self) -> dict[tuple[str, ...], list[tuple[int, str]]]:
        rules: dict[tuple[str, ...], list[tuple[int, str]]] = {}
        names = [name for group in self._groups for name in rule_names(group) if name not in self._omit]
        for rank, (name, lhs, _, conditions) in enumerate(map(rule_named, names)):
            # Rules with other conditions than implications are applied by name.
            if all(right is TRUE for _, right in conditions):
                rules.setdefault((lhs.op, *[arg.op for arg in lhs.args]), []).append((rank, name))
        return rules


@cache
def builder(pattern: Formula) -> Builder:
    return eval(f"lambda bindings, fill: {_instance_source(pattern)}", _SCOPE)  # type: ignore[no-any-return]


def _instance_source(pattern: Formula) -> str:
    op, parts = pattern.op, ", ".join(map(_instance_source, pattern.args))
    if op == ATOM:
        return f"bindings[{pattern.name!r}]"
    if op == CONTEXT:
        return f"fill(bindings[{pattern.name!r}], {parts})"
    if not parts:
        return "TRUE" if pattern is TRUE else "FALSE"
    return f"{'join' if op in JUNCTIONS else 'make'}({op!r}, ({parts},))"


def has_holes(node: Formula) -> int:
    return traits[node] & HOLES


def filled(context: Formula, filler: Formula) -> Formula:
    return substitute(context, {HOLE: filler}, has_holes)
