"""Elaboration: from the parse tree of an atom to its expression, for each kind of node."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from normalizer.formula import AND, FUTURE_OPS, IFF, IMPLIES, NOT, OR, PAST_OPS, XOR
from normalizer.models import symbols
from normalizer.models.expressions import (
    BOOLEAN,
    CONSTANT,
    INTEGER,
    ITE,
    REAL,
    Explosion,
    Expr,
    Variable,
)
from normalizer.models.operators import (
    OPAQUE,
    ORDERED,
    WORD,
    Unsupported,
    Value,
)
from normalizer.models.resolver import (
    Aggregate,
    Context,
    Instance,
    Path,
    Resolver,
    Row,
    Selection,
    first_opaque,
    located,
)
from normalizer.syntax.dialects import CHOICE, RELATIONS
from normalizer.syntax.parse_tree import CALL, FIELD, INDEX, NAME, NUMBER, SET, Node, chain_operands
from normalizer.syntax.terms import POLL, spelled
from normalizer.trampoline import Task

ARRAY = "array"
"""NuSMV's `[a, b, c]`."""
NO_CASE = "no case"
"""The value of a `case` in which no condition holds."""

_MOST_STEPS = 250_000
_FILL = {"empty": ("==", 0), "nempty": ("!=", 0), "full": ("==", 1), "nfull": ("!=", 1)}


class _Set(NamedTuple):
    ranges: tuple[tuple[Expr, Value, Value], ...]
    """Each counts where its condition holds."""


class Elaborator(Resolver):
    def truth(self, tree: Node, place: str, inferred: Callable[[str], Variable] | None = None) -> Expr:
        """The meaning of an atom, whose names are those of the whole model."""
        context = Context(self.root, place, False, inferred)
        return self._run(self._truth(self.model.expanded(tree), context))

    def value(self, tree: Node) -> Value:
        return self._run(self._scalar(self.model.expanded(tree), Context(self.root, "")))

    def constant(self, tree: Node) -> int:
        """Raises `Unsupported` unless this is a constant integer or truth value."""
        value = self.value(tree)
        return self._operators.whole(value._replace(expr=self._operators.number(value)))

    def _spelled(self, node: Node, context: Context) -> str:
        return spelled(self.qualified(node, context.instance.name, context.instance.module))

    def _not_understood(self, node: Node, context: Context, reason: object, is_truth: bool = False) -> Value:
        text = self._spelled(node, context)
        shown = text if len(text) <= 80 else text[:79] + "…"
        key = self.model.file, text, context.is_next
        if self.model.language == "spot" and node.op in (CALL, INDEX, FIELD) and not is_truth:
            reason = f"it is not known which values {shown} can have"
            return Value(self._expressions.undefined(key, reason, REAL), ORDERED)
        return self._opaque(key, f"{located(context.place)}{shown} is not understood: {reason}")

    def _truth(self, node: Node, context: Context) -> Task[Expr]:
        value = yield self._scalar(node, context)
        try:
            return self._operators.truth(value)
        except Unsupported as error:
            return self._not_understood(node, context, error, is_truth=True).expr

    def _scalar(self, node: Node, context: Context) -> Task[Value]:
        found = yield self._any(node, context)
        try:
            return self._as_scalar(found, context)
        except Unsupported as error:
            return self._not_understood(node, context, error)

    def _as_scalar(self, found: Any, context: Context) -> Value:
        if isinstance(found, Value):
            return found
        if isinstance(found, Path):
            name = found.instance.member(found.name)
            if not context.inferred or found.instance.name:
                return self._opaque(
                    (self.model.file, name, context.is_next),
                    f"{located(context.place)}{name} is not declared",
                )
            return self._variable(context.inferred(name), context)
        if not isinstance(found, Selection):
            raise Unsupported("it is no single value")
        alternatives = [(guard, self._as_scalar(one, context)) for guard, one in found.alternatives]
        if opaque := first_opaque(value for _, value in alternatives):
            return self._opaque(tuple(alternatives), opaque.expr.value)
        result = alternatives[-1][1]
        if not found.is_total:
            self._operators.place = located(context.place)
            result = self._operators.undefined(tuple(alternatives), "an index may be out of range", result)
        for guard, value in reversed(alternatives):
            result = self._operators.choice(guard, value, result)
        return result

    def _any(self, node: Node, context: Context) -> Task[Any]:
        """A value, or something that has members."""
        self._steps += bool(self._open)
        if self._steps > _MOST_STEPS:
            raise Explosion(f"it takes more than {_MOST_STEPS:,} steps to expand")
        method = _METHODS.get(node.op, Elaborator._operation)
        try:
            # Delegating, so that what the method raises arrives here.
            found = yield from method(self, node, context)
        except Unsupported as error:
            return self._not_understood(node, context, error)
        if (node.op in RELATIONS or node.op == "in") and found.expr.args:
            self._label(found.expr, lambda: self._spelled(node, context), context.is_next)
        return found

    def _operation(self, node: Node, context: Context) -> Task[Value]:
        op = node.op
        if op == NUMBER:
            is_text = node.text.startswith('"')
            return self._symbol(node.text[1:-1]) if is_text else self._operators.literal(node.text)
        if op in FUTURE_OPS or op in PAST_OPS or op == NO_CASE:
            raise Unsupported("a temporal operator cannot stand here")
        args = yield self._scalars(chain_operands(node) if op in (AND, OR) else node.args, context)
        if opaque := first_opaque(args):
            # Beside a truth value, what is not understood is one too.
            if op in (AND, OR, IMPLIES, IFF, XOR) and any(arg.kind == BOOLEAN for arg in args):
                return Value(self._operators.connect(op, [self._operators.truth(a) for a in args]), BOOLEAN)
            if op == "!=":
                return Value(self._make(NOT, self._opaque(("==", *args), opaque.expr.value).expr), BOOLEAN)
            return self._opaque((op, *args), opaque.expr.value)
        return self._operators.apply(op, args)

    def _field(self, node: Node, context: Context) -> Task[Any]:
        def step(base: Any) -> Task[Any]:
            if isinstance(base, Value) and base.kind == OPAQUE:
                return self._opaque((base, node.text), base.expr.value)
            if isinstance(base, Path) and node.text[0] == ".":
                return (yield self._member(base.instance, base.name + node.text, context))
            if isinstance(base, Instance) and node.text[0] == ".":
                return (yield self._member(base, node.text[1:], context))
            if isinstance(base, Aggregate) and isinstance(base.declaration.type, symbols.Proctype):
                return (yield from self._remote(base, base.declaration.type, node.text, context))
            raise Unsupported(f"there is no {node.text[1:]} in it")

        return (yield from self._each((yield self._any(node.args[0], context)), step))

    def _remote(self, process: Aggregate, kind: symbols.Proctype, field: str, context: Context) -> Task[Any]:
        """Promela's `P[pid]@label` and `P[pid]:variable`, where the pid may be left out."""
        name, bare = process.name, process.name.partition("[")[0]
        if name == bare and len(kind.pids) == 1 and not kind.is_run:
            name = f"{bare}[{kind.pids[0]}]"
        if self._by_pid.setdefault(bare, name != bare) != (name != bare):
            raise Unsupported(f"it is not known which process {bare} is, beside one that has a pid")
        if field[0] == ":":
            instance = Instance(self.model.modules[kind.module], name + ":")
            return (yield self._member(instance, field[1:], context))
        if field[0] != "@" or field[1:] not in kind.labels:
            raise Unsupported(f"{bare} has no label {field[1:]} on a statement of its own")
        location = Variable(name + "@", INTEGER, 0, max(kind.labels.values()), hidden=True)
        return Value(
            self._make("==", self._variable(location, context).expr, kind.labels[field[1:]]), BOOLEAN
        )

    def _index(self, node: Node, context: Context) -> Task[Any]:
        base = yield self._any(node.args[0], context)
        indices = yield self._scalars(node.args[1:], context)
        if opaque := first_opaque([base, *indices]):
            return self._opaque((INDEX, base, *indices), opaque.expr.value)
        if len(indices) > 1:
            word = self._as_scalar(base, context)
            if len(indices) > 2 or word.kind == OPAQUE:
                raise Unsupported("these are not bits of a word")
            return self._operators.bits(word, *map(self._operators.whole, indices))
        index = indices[0].expr if indices[0].kind == WORD else self._operators.number(indices[0])
        if index.sort == REAL:
            raise Unsupported("its index is not known to be an integer")
        return (yield from self._each(base, lambda one: self._element(one, index, context)))

    def _call(self, node: Node, context: Context) -> Task[Any]:
        name, language = node.text, self.model.language
        if language == "spin" and name in ("len", *_FILL) and len(node.args) == 1:
            channel = yield self._any(node.args[0], context)
            return (yield from self._each(channel, lambda one: self._fill(name, one)))
        if language != "smv" or not node.args:
            raise Unsupported(f"the function {name} is not known")
        if name == "next" and len(node.args) == 1 and not context.is_next:
            return (yield self._any(node.args[0], context._replace(is_next=True)))
        args = yield self._scalars(node.args, context)
        if opaque := first_opaque(args):
            return self._opaque((name, *args), opaque.expr.value)
        return self._operators.call(name, args)

    def _fill(self, function: str, channel: Any) -> Task[Value]:
        """Promela's `len`, `empty`, `nempty`, `full` and `nfull`."""
        if not isinstance(channel, Aggregate) or not isinstance(channel.declaration.type, symbols.Channel):
            raise Unsupported("it is not about a channel whose capacity is declared")
        (capacity,) = yield from self._wholes([channel.declaration.type.capacity], channel.context)
        if capacity < function.endswith("full"):
            raise Unsupported("Spin's simulator and verifier differ on when a rendezvous channel is full")
        length = self._variable(Variable(f"len({channel.name})", INTEGER, 0, capacity), channel.context)
        if function == "len" or length.kind == OPAQUE:
            return length if function == "len" else self._opaque((function, length), length.expr.value)
        relation, share = _FILL[function]
        return self._operators.apply(relation, [length, self._operators.integer(share * capacity)])

    def _poll(self, node: Node, context: Context) -> Task[Any]:
        """`channel?[message]` compares the constants of the message with the first one in the channel."""
        message = node.args[1:]
        if len(message) == 1 and message[0].op == CALL and message[0].text in self.model.constants:
            # `ack(1)` is `ack, 1`.
            message = Node(NAME, text=message[0].text), *message[0].args

        def step(channel: Any) -> Task[Value]:
            conditions = [(yield from self._fill("nempty", channel)).expr]
            fields = channel.declaration.type.fields
            (capacity,) = yield from self._wholes([channel.declaration.type.capacity], context)
            if node.text != "?[" or len(message) > len(fields) or not capacity:
                raise Unsupported("only the first message of a buffered channel is followed")
            for number, (part, kind) in enumerate(zip(message, fields, strict=False)):
                is_evaluated = part.op == CALL and part.text == "eval" and len(part.args) == 1
                wanted = yield self._scalar(part.args[0] if is_evaluated else part, context)
                is_variable = wanted.kind != OPAQUE and wanted.expr.op != CONSTANT
                if part.text == "_" or (is_variable and not is_evaluated):
                    continue
                declaration = channel.declaration._replace(type=kind)
                first = yield self._declared(f"{channel.name}?[{number}]", declaration, self.root, False)
                if not isinstance(first, Value) or first_opaque([first, wanted]):
                    raise Unsupported("a field of its message is not known")
                conditions.append(self._operators.compare("==", first, wanted))
            return Value(self._make(AND, *conditions), BOOLEAN)

        return (yield from self._each((yield self._any(node.args[0], context)), step))

    def _choice(self, node: Node, context: Context) -> Task[Any]:
        condition = yield self._truth(node.args[0], context)
        first = yield self._any(node.args[1], context)
        if condition is self._expressions.true:
            return first
        if node.args[2].op == NO_CASE:
            first, self._operators.place = self._as_scalar(first, context), located(context.place)
            key = self.model.file, context.instance.name, context.is_next, node
            second = self._operators.undefined(key, "it may be that no condition of a case holds", first)
        else:
            second = yield self._any(node.args[2], context)
        if isinstance(first, _Set) or isinstance(second, _Set):
            sides = (condition, first), (self._make(NOT, condition), second)
            return _Set(
                tuple(
                    (self._make(AND, chosen, guard), low, high)
                    for chosen, side in sides
                    for guard, low, high in self._as_set(side, context).ranges
                )
            )
        values = self._as_scalar(first, context), self._as_scalar(second, context)
        if opaque := first_opaque(values):
            if any(value.kind == BOOLEAN for value in values):
                return Value(self._make(ITE, condition, values[0].expr, values[1].expr), BOOLEAN)
            return self._opaque((CHOICE, condition, *values), opaque.expr.value)
        return self._operators.choice(condition, *values)

    def _as_set(self, found: Any, context: Context) -> _Set:
        if isinstance(found, _Set):
            return found
        value = self._as_scalar(found, context)
        if value.kind == OPAQUE:
            raise Unsupported(value.expr.value)
        return _Set(((self._expressions.true, value, value),))

    def _set(self, node: Node, context: Context) -> Task[Any]:
        if node.op == "..":
            low, high = map(self._operators.integer, (yield from self._wholes(node.args, context)))
            return _Set(((self._expressions.true, low, high),))
        members = []
        for arg in node.args:
            members.append((yield self._any(arg, context)))
        if node.op == ARRAY:
            return Row(tuple(members))
        ranges = tuple(
            dict.fromkeys(one for member in members for one in self._as_set(member, context).ranges)
        )
        self._steps += len(ranges)
        return _Set(ranges)

    def _membership(self, node: Node, context: Context) -> Task[Value]:
        inner = self._as_set((yield self._any(node.args[0], context)), context)
        if isinstance(members := (yield self._any(node.args[1], context)), Path):
            raise Unsupported(f"{members.name} is not declared, and may stand for a set")
        outer = self._as_set(members, context)
        make, compare = self._make, self._operators.compare

        def among(value: Value, guard: Expr, low: Value, high: Value) -> Expr:
            if low == high:
                return make(AND, guard, compare("==", value, low))
            if value.expr.sort != INTEGER:
                raise Unsupported("a range holds integers only")
            return make(AND, guard, compare("<=", low, value), compare("<=", value, high))

        if any(low != high for _, low, high in inner.ranges):
            raise Unsupported("a range stands before `in`")
        included = (
            make(OR, make(NOT, guard), *(among(value, *one) for one in outer.ranges))
            for guard, value, _ in inner.ranges
        )
        return Value(make(AND, *included), BOOLEAN)


_METHODS: dict[str, Callable[[Elaborator, Node, Context], Task[Any]]] = {
    NAME: Elaborator._name,
    FIELD: Elaborator._field,
    INDEX: Elaborator._index,
    CALL: Elaborator._call,
    POLL: Elaborator._poll,
    CHOICE: Elaborator._choice,
    "in": Elaborator._membership,
} | dict.fromkeys((SET, ARRAY, "union", ".."), Elaborator._set)
