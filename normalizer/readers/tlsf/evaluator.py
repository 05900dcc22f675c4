"""Evaluate TLSF expressions: names, calls, cases and big operators.

A method that needs the value of a part yields that part, so recursion uses a list and not Python's stack.
"""

from collections import Counter
from collections.abc import Generator, Mapping, Sequence

from normalizer.errors import OversizedText, ParseError, line_and_column
from normalizer.formula import JUNCTIONS
from normalizer.limits import Limits
from normalizer.readers.diagnostics import LTLF
from normalizer.readers.tlsf.parser import BIG_OPERATORS, Definition
from normalizer.readers.tlsf.values import (
    LARGEST_NUMBER,
    Bus,
    EvaluationError,
    ExpansionLimit,
    Operators,
    Tree,
    Value,
    expect,
)
from normalizer.syntax.parse_tree import CALL, INDEX, LOGICAL, NAME, NUMBER, Node, chain_operands
from normalizer.syntax.strict.ranges import count
from normalizer.syntax.terms import nodes_of

Scope = Mapping[str, Value]
Evaluation = Generator[tuple[Node, Scope], Value, Value]


class Evaluator:
    """With `is_bare`, there are no declarations, and any name is a signal or a bus."""

    def __init__(
        self, text: str, limits: Limits, definitions: Mapping[str, Definition], is_bare: bool
    ) -> None:
        self.operators = Operators(limits, len(text))
        self.trees = self.operators.trees
        self.names: dict[str, Value] = {"true": self.trees.true, "false": self.trees.false}
        self._text = text
        self._limits = limits
        self._definitions = definitions
        self._is_bare = is_bare
        self._results: dict[tuple[str, tuple[Value, ...]], Value | None] = {}
        self._calls: list[Definition] = []

    def number(self, node: Node) -> int:
        value = self._value(node)
        if not isinstance(value, int):
            raise ParseError("expected a number here", self._text, node.offset)
        return value

    def formula(self, node: Node) -> Tree:
        try:
            return self.operators.formula(self._value(node), node)
        except EvaluationError as error:
            raise ParseError(error.reason, self._text, error.offset) from None

    def _value(self, root: Node) -> Value:
        try:
            return self._run(root)
        except EvaluationError as error:
            where = f" (in the definition {self._calls[-1].name})" if self._calls else ""
            raise ParseError(error.reason + where, self._text, error.offset) from None
        except ExpansionLimit as limit:
            raise self.oversized(limit, root.offset) from None

    def oversized(self, limit: ExpansionLimit, offset: int) -> OversizedText:
        """Blames the definition that is open most often, and names those that called it."""
        if not self._calls:
            return OversizedText(f"this expression {limit}", self._text, offset)
        open_calls = Counter(definition.name for definition in reversed(self._calls))
        blamed, *others = (self._definitions[name] for name, _ in open_calls.most_common(4))
        line = line_and_column(self._text, blamed.offset)[0]
        beside = f" (also being expanded: {', '.join(other.name for other in others)})" if others else ""
        reason = f"the definition {blamed.name}, on line {line}, {limit}{beside}"
        return OversizedText(reason, self._text, blamed.offset)

    def _run(self, node: Node) -> Value:
        waiting: list[Evaluation] = []
        scope: Scope = {}
        names, operators = self.names, self.operators
        while True:
            operators.steps_left -= 1
            value: Value | None = None
            if node.op == NAME:
                value = scope.get(node.text) if node.text in scope else names.get(node.text)
            elif node.op == NUMBER and (value := count(node.text)) > LARGEST_NUMBER:
                raise EvaluationError("this number has more than 64 bits", node.offset)
            if value is None:
                if operators.steps_left < 0:
                    operators.spend(0)
                waiting.append(self._start(node, scope))
            while waiting:
                try:
                    node, scope = waiting[-1].send(value)  # type: ignore[arg-type]
                    break
                except StopIteration as stop:
                    waiting.pop()
                    value = stop.value
            else:
                assert value is not None
                return value

    def _start(self, node: Node, scope: Scope) -> Evaluation:
        op = node.op
        if op in LOGICAL:
            return self._ranged(node, scope) if node.detail else self._logical(node, scope)
        if op in (NAME, CALL):
            return self._call(node, scope)
        return self._big(node, scope) if op in BIG_OPERATORS else self._operation(node, scope)

    def _logical(self, node: Node, scope: Scope) -> Evaluation:
        args = node.args
        if node.op in JUNCTIONS and args[0].op == node.op:
            args = chain_operands(node, to_the_left=True)
        parts = []
        for arg in args:
            part = yield arg, scope
            parts.append(part if type(part) is Tree else self.operators.formula(part, arg))
        return self.operators.bounded(self.trees.build(node.op, tuple(parts)))

    def _ranged(self, node: Node, scope: Scope) -> Evaluation:
        bounds = []
        for bound in node.detail:
            bounds.append(expect(int, (yield bound, scope), bound))
        operand = self.operators.formula((yield node.args[0], scope), node.args[0])
        return self.operators.ranged(node, operand, bounds[0], bounds[-1])

    def _operation(self, node: Node, scope: Scope) -> Evaluation:
        values: list[Value] = []
        for arg in node.args:
            if self._is_bare and node.op == INDEX and not values and arg.text not in scope:
                values.append(Bus(arg.text, LARGEST_NUMBER))
            else:
                values.append((yield arg, scope))
        return self.operators.apply(node, values)

    def _call(self, node: Node, scope: Scope) -> Evaluation:
        definition = self._definitions.get(node.text)
        if definition is None:
            return self._undeclared(node)
        if len(node.args) != len(definition.parameters):
            reason = f"{node.text} takes {len(definition.parameters)} argument(s), not {len(node.args)}"
            raise EvaluationError(reason, node.offset)
        values = []
        for arg in node.args:
            values.append((yield arg, scope))
        key = (definition.name, tuple(values))
        if (known := self._results.get(key)) is not None:
            return known
        self._calls.append(definition)
        if key in self._results:
            raise ExpansionLimit("recurses without end: it needs its own value")
        if len(self._calls) > self._limits.max_depth // 2:
            depth = self._limits.max_depth // 2
            raise ExpansionLimit(
                f"recurses more than {depth:,} deep, perhaps without end; raise the limit with --max-depth"
            )
        self._results[key] = None
        result = yield from self._cases(definition, dict(zip(definition.parameters, values, strict=True)))
        self._results[key] = result
        self._calls.pop()
        if not values:
            self.names[definition.name] = result
        return result

    def _undeclared(self, node: Node) -> Tree:
        if node.text in ("WX", "last"):
            raise EvaluationError(f"{node.text} {LTLF}", node.offset)
        if node.op == CALL:
            raise EvaluationError(f"there is no definition {node.text}", node.offset)
        if not self._is_bare:
            raise EvaluationError(
                f"{node.text} is not declared as a signal, a parameter or a definition", node.offset
            )
        self.names[node.text] = signal = self.trees.signal(node.text)
        return signal

    def _cases(self, definition: Definition, scope: Scope) -> Evaluation:
        for guard, value in definition.cases:
            if guard is None or guard.text == "otherwise":
                return (yield value, scope)
            if guard.op == "~":
                subject, pattern = guard.args
                for part in nodes_of(pattern):
                    if part.detail or not (part.op == NAME or part.op in LOGICAL):
                        raise EvaluationError("a pattern has only names and operators of LTL", part.offset)
                formula = self.operators.formula((yield subject, scope), subject)
                self.operators.spend(len(formula.args))
                if (bound := self.trees.matched(formula, pattern)) is not None:
                    return (yield value, {**scope, **bound})
            elif (holds := (yield guard, scope)) is self.trees.true:
                return (yield value, scope)
            elif holds is not self.trees.false:
                raise EvaluationError("this guard is neither true nor false", guard.offset)
        numbers = ", ".join(f"{name} = {value}" for name, value in scope.items() if isinstance(value, int))
        raise EvaluationError("no case applies" + f" to {numbers}" * bool(numbers), definition.offset)

    def _big(self, node: Node, scope: Scope) -> Evaluation:
        if not node.detail:
            raise EvaluationError("expected a range in the brackets, as in [0 <= i < n]", node.offset)
        scopes = [scope]
        for binder in node.detail:
            inner: list[Scope] = []
            for outer in scopes:
                name, members = yield from self._bound(binder, outer)
                inner += ({**outer, name: member} for member in members)
            scopes = inner
        values = []
        for each in scopes:
            values.append((yield node.args[0], each))
        return self.operators.fold(node, values)

    def _bound(
        self, binder: Node, scope: Scope
    ) -> Generator[tuple[Node, Scope], Value, tuple[str, Sequence[Value]]]:
        """The variable of `i IN s` or `a <= i < b`, and its values."""
        # Each value gets a scope of its own, which takes the memory of several steps.
        weight = 2 + len(scope) // 4
        if binder.op == "in" and binder.args[0].op == NAME:
            members = expect(frozenset, (yield binder.args[1], scope), binder.args[1])
            self.operators.spend(weight * len(members))
            return binder.args[0].text, sorted(members, key=_rank)
        lower = binder.args[0] if binder.args else binder
        if {binder.op, lower.op} - {"<", "<="} or lower.args[1].op != NAME:
            raise EvaluationError("expected a range such as 0 <= i < n, or i IN s", binder.offset)
        first = expect(int, (yield lower.args[0], scope), lower.args[0]) + (lower.op == "<")
        last = expect(int, (yield binder.args[1], scope), binder.args[1]) - (binder.op == "<")
        numbers = self.operators.numbers(first, last)
        self.operators.spend(weight * len(numbers))
        return lower.args[1].text, numbers


def _rank(member: Value) -> int:
    return member if isinstance(member, int) else member.offset if isinstance(member, Tree) else 0
