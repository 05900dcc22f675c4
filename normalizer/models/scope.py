"""The names of a model, as one of its properties sees them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from threading import get_ident
from typing import Any

from normalizer.errors import LtlError
from normalizer.models import symbols
from normalizer.models.elaborator import Elaborator
from normalizer.models.expressions import BOOLEAN, REAL, Variable
from normalizer.models.operators import OPAQUE, WORD, Unsupported
from normalizer.models.symbols import MAIN, Model
from normalizer.properties import Domain
from normalizer.syntax.macros import LAST_LINE
from normalizer.syntax.parse_tree import NAME, Node

_MOST_LISTED = 100_000


class Scope(Mapping[str, Domain]):
    """This is a property's `types`. As a mapping, it gives the type of each variable, without indices."""

    def __init__(self, model: Model, module: str = MAIN, line: int = LAST_LINE, place: str = "") -> None:
        self.model = model
        self.module = module
        self.line = line
        """Of the preprocessed code. It tells which macros hold."""
        self.place = place
        """Empty for a formula from outside the model."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Scope, (self.model, self.module, self.line, self.place)

    @property
    def is_empty(self) -> bool:
        """Whether the file gives no name a meaning."""
        return self.model.is_open and not self.model.macros

    def declares(self, name: str) -> bool:
        """Whether a name, or the first part of one, means something here."""
        model = self.model
        return (
            name in model.modules[self.module].names
            or name in model.constants
            or (name == "self" and model.language == "smv" and self.module == MAIN and not model.is_open)
            or bool(model.macros.get(name))
        )

    @property
    def prefixes(self) -> list[str]:
        """The names of the module's instances. A property must hold in each."""
        if self.module == MAIN:
            return [""]
        if not self.model.instances:
            names = {module: name for name, module in self.model.modules.items()}
            found: dict[str, list[str]] = {}
            for instance in Elaborator(self.model).instances():
                found.setdefault(names[instance.module], []).append(instance.name)
            self.model.instances = found
        if self.module not in self.model.instances:
            raise LtlError(f"the instances of the module {self.module} are not understood")
        return self.model.instances[self.module]

    def kind_of(self, tree: Node) -> str:
        """That of an expression's value, or OPAQUE if it is not the same in all instances."""
        module, elaborator = self.model.modules[self.module], _elaborator(self.model, get_ident())
        try:
            kinds = {elaborator.value(elaborator.qualified(tree, one, module)).kind for one in self.prefixes}
        except LtlError:
            return OPAQUE  # A question will say what is wrong, if it needs this expression.
        return kinds.pop() if len(kinds) == 1 else OPAQUE

    @cached_property
    def _domains(self) -> dict[str, Domain]:
        model, elaborator = self.model, Elaborator(self.model)
        domains: dict[str, Domain] = {}
        with suppress(LtlError):
            work = [("", next(one for one in elaborator.instances() if one.name == self.prefixes[0]))]
            for prefix, instance in work:
                for name, declaration in instance.module.declarations.items():
                    found = elaborator.first_element(instance, name)
                    if isinstance(found, type(instance)) and len(work) + len(domains) < _MOST_LISTED:
                        work += [(f"{prefix}{name}.", found)] * (found.parent is instance)
                    elif not isinstance(declaration.type, symbols.Definition | symbols.Proctype):
                        kind = declaration.innermost
                        domains[prefix + name] = (
                            kind if isinstance(kind, Domain) and kind.values else _domain(found)
                        )
            for name in model.macros.names():
                with suppress(LtlError, Unsupported):
                    number = elaborator.constant(Node(NAME, text=name))
                    domains[name] = Domain("integer", number, number)
        return domains

    def __getitem__(self, name: str) -> Domain:
        return self._domains[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._domains)

    def __len__(self) -> int:
        return len(self._domains)


@lru_cache(maxsize=8)
def _elaborator(model: Model, thread: int) -> Elaborator:
    """One for all properties, so that each definition is elaborated once. Threads cannot share it."""
    return Elaborator(model)


def _domain(found: Any) -> Domain:
    variable = getattr(getattr(found, "expr", None), "value", None)
    if not isinstance(variable, Variable) or found.kind == WORD:
        return Domain("other")
    if variable.sort == BOOLEAN:
        return Domain("boolean")
    return Domain("real" if variable.sort == REAL else "integer", variable.low, variable.high)
