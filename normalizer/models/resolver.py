"""Name resolution: from a name to its variable, through a model's instances, arrays and definitions."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from normalizer.errors import LimitError, LtlError
from normalizer.formula import AND
from normalizer.models import symbols
from normalizer.models.expressions import (
    BOOLEAN,
    CONSTANT,
    INTEGER,
    Explosion,
    Expr,
    Expressions,
    Variable,
)
from normalizer.models.operators import (
    FIRST_SYMBOL,
    MIXED,
    OPAQUE,
    SYMBOL,
    UNDECLARED,
    WORD,
    Operators,
    Unsupported,
    Value,
    word_range,
)
from normalizer.models.symbols import MAIN, RUNNING, Declaration, Model, Module, Unread
from normalizer.properties import Domain
from normalizer.syntax.parse_tree import FIELD, NAME, Node, replaced
from normalizer.syntax.terms import tree_of
from normalizer.trampoline import T, Task, run

MOST_ALTERNATIVES = 4096
_MOST_INSTANCES = 10_000
_TRUTHS = {
    "smv": {"TRUE": True, "FALSE": False},
    "spin": {"skip": True},
    "spot": {"TRUE": True, "FALSE": False, "True": True, "False": False},
}


class Universe:
    """What the models of one question share. A name is one variable in all of them."""

    def __init__(self, disputed: frozenset[str] = frozenset()) -> None:
        self.expressions = Expressions()
        self.labels: dict[Expr, Callable[[], str]] = {}
        """How the user would write a truth value, for those that have a name or are a comparison."""
        self.symbols: dict[str, int] = {}
        self.variables: dict[str, tuple[Variable, str]] = {}
        self.disputed = set(disputed)
        """The variables that two models declare differently."""

    def symbol(self, name: str) -> int:
        return self.symbols.setdefault(name, FIRST_SYMBOL + len(self.symbols))


class Instance:
    """Of a module, a `typedef` or a `proctype`. The model itself is the one without a name."""

    def __init__(
        self, module: Module, name: str = "", parent: Instance | None = None, arguments: Sequence[Node] = ()
    ) -> None:
        self.module, self.name, self.parent = module, name, parent
        self.arguments = dict(zip(module.parameters, arguments, strict=False))
        self.is_process = parent is None

    def member(self, name: str) -> str:
        separator = ":" if self.name.endswith(":") else "."
        return f"{self.name.rstrip(':')}{separator}{name}" if self.name else name


class Context(NamedTuple):
    instance: Instance
    place: str
    is_next: bool = False
    inferred: Callable[[str], Variable] | None = None
    """Gives a variable for a name that is not declared, where that is allowed."""


class Path(NamedTuple):
    """A name that is not declared. It may be the start of one that is, as `a` is of `a[0]`."""

    instance: Instance
    name: str


class Aggregate(NamedTuple):
    """An array, a channel or a process, which has no value of its own."""

    name: str
    declaration: Declaration
    context: Context


class Selection(NamedTuple):
    """What an index that is not constant may select. Out of range, nothing is known."""

    alternatives: tuple[tuple[Expr, Any], ...]
    is_total: bool


class Row(NamedTuple):
    elements: tuple[Any, ...]


class Resolver:
    """Definitions and types hold expressions, which a subclass evaluates."""

    def __init__(self, model: Model, universe: Universe | None = None) -> None:
        self.model = model
        self.root = Instance(model.modules[MAIN])
        self._universe = universe or Universe()
        self._expressions = self._universe.expressions
        self._make = self._expressions.make
        self._operators = Operators(self._expressions, model.language)
        self._truths = {"true": True, "false": False} | _TRUTHS[model.language]
        self._resolved: dict[tuple[str, bool], Any] = {}
        self._open: dict[tuple[str, bool], str] = {}
        self._by_pid: dict[str, bool] = {}
        self._steps = 0
        self._explosions: dict[str, str] = {}
        """The error for each name that has exploded, so that it does so only once."""
        self._is_survey = False

    def instances(self) -> Iterator[Instance]:
        """Those of all modules, outermost first."""
        work: list[Any] = [self.root]
        for count, item in enumerate(work):
            if count > _MOST_INSTANCES:
                raise LimitError(f"the model has more than {_MOST_INSTANCES:,} instances of modules")
            if isinstance(item, Instance):
                yield item
                for name, declaration in item.module.declarations.items():
                    if isinstance(declaration.innermost, symbols.Instantiation):
                        work.append(self._run(self._member(item, name, Context(item, ""))))
            elif isinstance(item, Aggregate):
                work += self._run(self._elements(item))

    def first_element(self, instance: Instance, name: str) -> Any:
        """A member of an instance, or the first element of it."""
        found = self._run(self._member(instance, name, Context(instance, "")))
        while isinstance(found, Aggregate) and isinstance(kind := found.declaration.type, symbols.Array):
            low = self._run(self._scalar(kind.indices.low, found.context))
            found = self._run(self._element_at(found, low.expr.value if low.expr.op == CONSTANT else 0))
        return found

    def qualified(self, tree: Node, instance: str, module: Module) -> Node:
        """An expression of an instance of the module, as the whole model would write it."""
        if not instance:
            return tree
        prefix = tree_of(instance) or Node(NAME, text=instance)

        def qualify(node: Node) -> Node | None:
            if node.op != NAME or node.text in self._truths:
                return None
            if node.text in self.model.constants and node.text not in module.names:
                return None
            return prefix if node.text == "self" else Node(FIELD, (prefix,), text="." + node.text)

        return replaced(tree, qualify)

    def _run(self, task: Task[T]) -> T:
        self._steps = 0
        try:
            return run(task)
        except Explosion as error:
            name, place = next(((key[0], at) for key, at in self._open.items()), ("this expression", ""))
            self._explosions[name] = f"{name}{f' ({place})' * bool(place)} explodes: {error}"
            raise LimitError(self._explosions[name]) from None
        finally:
            self._open.clear()

    def _opaque(self, key: Hashable, reason: str) -> Value:
        return Value(self._expressions.undefined(key, reason, BOOLEAN), OPAQUE)

    def _scalars(self, nodes: Sequence[Node], context: Context) -> Task[list[Value]]:
        values = []
        for node in nodes:
            values.append((yield self._scalar(node, context)))
        self._operators.place = located(context.place)
        return values

    def _symbol(self, name: str) -> Value:
        if (number := self.model.constants.get(name)) is not None:
            return self._operators.integer(number)
        return Value(self._expressions.constant(self._universe.symbol(name)), SYMBOL)

    def _name(self, node: Node, context: Context) -> Task[Any]:
        name, instance = node.text, context.instance
        is_declared = name in instance.module.declarations or name in instance.module.parameters
        if name in self.model.constants:
            if is_declared:
                raise Unsupported("it is both a constant and a variable")
            return self._symbol(name)
        if name in self._truths and not is_declared:
            return Value(self._expressions.constant(self._truths[name]), BOOLEAN)
        if name == "self" and self.model.language == "smv":
            return instance
        return (yield self._member(instance, name, context))

    def _member(self, instance: Instance, name: str, context: Context) -> Task[Any]:
        """In NuSMV, a module may also define a member of one of its instances."""
        full, owner = instance.member(name), instance
        if (full, context.is_next) in self._resolved:
            return self._resolved[full, context.is_next]
        if name in instance.arguments and instance.parent:
            declaration = Declaration(symbols.Definition(instance.arguments[name]), context.place)
            return (yield self._declared(full, declaration, instance.parent, context.is_next))
        while True:
            if found := owner.module.declarations.get(full[len(owner.member("")) :]):
                return (yield self._declared(full, found, owner, context.is_next))
            if not owner.parent:
                return (yield from self._implicit(instance, name, context))
            owner = owner.parent

    def _implicit(self, instance: Instance, name: str, context: Context) -> Task[Any]:
        """A member that neither the module of a NuSMV instance declares, nor one around it."""
        if self.model.language == "smv" and not self._is_survey:
            full = instance.member(name)
            if found := self._defined_through_parameters.get(full):
                return (yield self._declared(full, *found, context.is_next))
            if name == RUNNING and instance.is_process and self.model.has_processes:
                selector = self._variable(self._process_selector, context)
                if selector.kind == OPAQUE:
                    return selector
                is_chosen = self._operators.compare("==", selector, self._symbol(instance.name or MAIN))
                self._label(is_chosen, lambda: full, context.is_next)
                return Value(is_chosen, BOOLEAN)
        return Path(instance, name)

    def _survey(self) -> Resolver:
        """Another resolver, to list the instances while this one is at work."""
        survey = type(self)(self.model)
        survey._is_survey = True
        return survey

    @cached_property
    def _process_selector(self) -> Variable:
        names = tuple(one.name or MAIN for one in self._survey().instances() if one.is_process)
        return self.variable_of("_process_selector_", Domain("enumeration", values=names))

    @cached_property
    def _defined_through_parameters(self) -> dict[str, tuple[Declaration, Instance]]:
        """With `DEFINE left.ack := e`, an instance defines a member of the one that it is given as `left`."""
        dotted = {
            module: [name for name in module.declarations if name.partition(".")[0] in module.parameters]
            for module in self.model.modules.values()
        }
        survey, found = self._survey(), dict[str, tuple[Declaration, Instance]]()
        for instance in survey.instances() if any(dotted.values()) else ():
            for name in dotted[instance.module]:
                parameter, _, member = name.partition(".")
                target = survey._run(survey._member(instance, parameter, Context(instance, "")))
                if isinstance(target, Instance):
                    full, declaration = target.member(member), instance.module.declarations[name]
                    if full in found:
                        declaration = declaration._replace(type=Unread("two instances define it"))
                    found[full] = declaration, instance
        return found

    def _label(self, expr: Expr, name: Callable[[], str], is_next: bool) -> None:
        self._universe.labels.setdefault(expr, (lambda: f"next({name()})") if is_next else name)

    def _declared(self, name: str, declaration: Declaration, owner: Instance, is_next: bool) -> Task[Any]:
        key = name, is_next
        if name in self._explosions:
            raise LimitError(self._explosions[name])
        if key in self._open:
            circle = [one for one, _ in list(self._open)[list(self._open).index(key) :]]
            through = f", through {', '.join(circle[1:6])}" if circle[1:] else ""
            raise LtlError(f"{name} ({declaration.place}) is circular: it is defined by itself{through}")
        if key not in self._resolved:
            self._open[key] = declaration.place
            context = Context(owner, declaration.place, is_next)
            try:
                found = yield from self._of_type(name, declaration, context)
            except Unsupported as error:
                reason = f"{declaration.place}: the declaration of {name} is not understood: {error}"
                found = self._opaque((self.model.file, *key), reason)
            if isinstance(found, Value) and found.kind == BOOLEAN and found.expr.args:
                self._label(found.expr, lambda: name, is_next)
            self._resolved[key] = found
            del self._open[key]
        return self._resolved[key]

    def _of_type(self, name: str, declaration: Declaration, context: Context) -> Task[Any]:
        kind, frozen = declaration.type, declaration.frozen
        if isinstance(kind, symbols.Definition):
            found = yield self._any(kind.body, context)
            return self._as_scalar(found, context) if isinstance(found, Path) else found
        if isinstance(kind, Unread):
            raise Unsupported(kind.reason)
        if isinstance(kind, symbols.Instantiation):
            return self._instance(name, kind, context)
        if isinstance(kind, symbols.Range):
            low, high = yield from self._wholes(kind, context)
            if low > high:
                raise Unsupported("its range is empty")
            return self._variable(Variable(name, INTEGER, low, high, frozen=frozen), context)
        if isinstance(kind, symbols.Word):
            (width,) = yield from self._wholes([kind.width], context)
            variable = Variable(name, INTEGER, *word_range(width, kind.signed), frozen=frozen)
            value = self._variable(variable, context, f"{'un' * (not kind.signed)}signed word")
            return value if value.kind == OPAQUE else Value(value.expr, WORD, width, kind.signed)
        if isinstance(kind, Domain):
            return self._variable(self.variable_of(name, kind)._replace(frozen=frozen), context)
        return Aggregate(name, declaration, context)

    def variable_of(self, name: str, domain: Domain) -> Variable:
        if domain.kind == "other":
            raise Unsupported("its type is not known")
        if domain.kind != "enumeration":
            return Variable(name, domain.kind, domain.low, domain.high)
        names = {self._symbol(one).expr.value: one for one in domain.values if isinstance(one, str)}
        numbers = [one for one in domain.values if isinstance(one, int)]
        if names and any(number >= FIRST_SYMBOL for number in numbers):
            raise Unsupported("its numbers are too large")
        values = tuple(sorted({*names, *numbers}))
        return Variable(name, INTEGER, values[0], values[-1], values, tuple(sorted(names.items())))

    def _variable(self, variable: Variable, context: Context, sort_note: str = "") -> Value:
        name, universe = variable.name, self._universe
        if universe.variables.setdefault(name, (variable, sort_note)) != (variable, sort_note):
            universe.disputed.add(name)
        if name in universe.disputed:
            reason = f"{name} is declared differently in two models of this question"
            return self._opaque((name, context.is_next), reason)
        expr = self._expressions.variable(variable._replace(is_next=context.is_next and not variable.frozen))
        if variable.undeclared:
            return Value(expr, UNDECLARED)
        if not any(number >= FIRST_SYMBOL for number, _ in variable.names):
            return Value(expr, variable.sort)
        return Value(expr, SYMBOL if (variable.low or 0) >= FIRST_SYMBOL else MIXED)

    def _wholes(self, nodes: Sequence[Node], context: Context) -> Task[list[int]]:
        # Promela's sizes are global expressions, wherever they stand.
        instance = self.root if self.model.language == "spin" else context.instance
        values = yield self._scalars(nodes, context._replace(instance=instance, is_next=False))
        return [self._operators.whole(value) for value in values]

    def _instance(self, name: str, kind: symbols.Instantiation, context: Context) -> Instance:
        module = self.model.modules.get(kind.module)
        if module is None or len(module.parameters) != len(kind.arguments):
            raise Unsupported(f"there is no module {kind.module} with {len(kind.arguments)} parameters")
        ancestor: Instance | None = context.instance
        while ancestor:
            if ancestor.module is module:
                raise LtlError(f"{kind.module} ({context.place}) is circular: it holds an instance of itself")
            ancestor = ancestor.parent
        instance = Instance(module, name, context.instance, kind.arguments)
        instance.is_process = kind.is_process
        return instance

    def _each(self, found: Any, step: Callable[[Any], Task[Any]]) -> Task[Any]:
        """Take a step from whatever an index may have selected."""
        if not isinstance(found, Selection):
            return (yield from step(found))
        alternatives, is_total = [], found.is_total
        for guard, one in found.alternatives:
            result = yield from step(one)
            inner = result if isinstance(result, Selection) else Selection(((self._make(AND), result),), True)
            alternatives += [(self._make(AND, guard, also), item) for also, item in inner.alternatives]
            is_total &= inner.is_total
            if len(alternatives) > MOST_ALTERNATIVES:
                raise Unsupported(f"its indices select among more than {MOST_ALTERNATIVES:,} elements")
        return Selection(tuple(alternatives), is_total)

    def _element(self, base: Any, index: Expr, context: Context) -> Task[Any]:
        kind = base.declaration.type if isinstance(base, Aggregate) else None
        if isinstance(kind, symbols.Proctype) and "[" not in base.name:
            return self._process(base, kind, index)
        if isinstance(base, Path) and index.op == CONSTANT:
            return (yield self._member(base.instance, f"{base.name}[{index.value}]", context))
        if isinstance(kind, symbols.Array):
            low, high = yield from self._wholes(kind.indices, base.context)
        elif isinstance(base, Row):
            low, high = 0, len(base.elements) - 1
        else:
            raise Unsupported("it is not an element of an array that is declared")
        least, most = index.bounds or (low - 1, high + 1)
        positions = range(max(low, least), min(high, most) + 1)
        if not 0 < len(positions[: MOST_ALTERNATIVES + 1]) <= MOST_ALTERNATIVES:
            raise Unsupported("its index is out of range, or selects among too many elements")
        alternatives = []
        for position in positions:
            found = base.elements[position] if kind is None else (yield self._element_at(base, position))
            alternatives.append((self._make("==", index, position), found))
        if index.op == CONSTANT:
            return alternatives[0][1]
        return Selection(tuple(alternatives), low <= least and most <= high)

    def _process(self, proctype: Aggregate, kind: symbols.Proctype, pid: Expr) -> Aggregate | Selection:
        """Promela's `P[pid]`. A process that is started by `run` may have any pid that no active one has."""
        possible = set(range(symbols.MOST_PROCESSES) if kind.is_run else ())
        for declaration in self.root.module.declarations.values():
            if isinstance(declaration.type, symbols.Proctype):
                possible -= set(declaration.type.pids)
        least, most = pid.bounds or (-1, symbols.MOST_PROCESSES)
        alternatives = tuple(
            (self._make("==", pid, number), proctype._replace(name=f"{proctype.name}[{number}]"))
            for number in sorted(possible.union(kind.pids))
            if least <= number <= most
        )
        if not alternatives:
            raise Unsupported(f"no {proctype.name} has this pid")
        if pid.op == CONSTANT:
            return alternatives[0][1]
        return Selection(alternatives, len(alternatives) == most - least + 1)

    def _element_at(self, array: Aggregate, position: int) -> Task[Any]:
        kind, context = array.declaration.type, array.context
        assert isinstance(kind, symbols.Array)
        declaration = array.declaration._replace(type=kind.element)
        return self._declared(f"{array.name}[{position}]", declaration, context.instance, context.is_next)

    def _elements(self, array: Aggregate) -> Task[list[Any]]:
        kind, elements = array.declaration.type, []
        assert isinstance(kind, symbols.Array)
        try:
            low, high = yield from self._wholes(kind.indices, array.context)
        except Unsupported as error:
            raise LtlError(
                f"the instances in {array.name} ({array.context.place}) are not known: {error}"
            ) from None
        for position in range(low, min(high, low + _MOST_INSTANCES) + 1):
            elements.append((yield self._element_at(array, position)))
        return elements

    def _any(self, node: Node, context: Context) -> Task[Any]:
        raise NotImplementedError

    def _scalar(self, node: Node, context: Context) -> Task[Value]:
        raise NotImplementedError

    def _as_scalar(self, found: Any, context: Context) -> Value:
        raise NotImplementedError


def located(place: str) -> str:
    return f"{place}: " if place else ""


def first_opaque(values: Any) -> Value | None:
    return next((value for value in values if isinstance(value, Value) and value.kind == OPAQUE), None)
