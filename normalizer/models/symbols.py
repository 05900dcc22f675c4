"""The symbol table of a model: what it declares, in the same terms for NuSMV and Promela."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from normalizer.properties import Domain
from normalizer.syntax.macros import Macros
from normalizer.syntax.parse_tree import Node

MAIN = "main"
RUNNING = "running"
"""In NuSMV, it holds of the one process that takes the next step. `main` is a process too."""
MOST_PROCESSES = 255
"""In Promela."""
Language = Literal["smv", "spin", "spot"]


class Range(NamedTuple):
    low: Node
    high: Node


class Word(NamedTuple):
    width: Node
    signed: bool


class Array(NamedTuple):
    indices: Range
    element: Type


class Instantiation(NamedTuple):
    """Of a NuSMV module or a Promela `typedef`."""

    module: str
    arguments: tuple[Node, ...] = ()
    is_process: bool = False


class Channel(NamedTuple):
    capacity: Node
    fields: tuple[Type, ...]


class Proctype(NamedTuple):
    """Its local variables are those of `module`."""

    module: str
    labels: Mapping[str, int]
    """Labels of one statement have one number, counted from 1."""
    pids: range
    """Of its instances at the start."""
    is_run: bool
    """Whether the model may start further instances."""


class Definition(NamedTuple):
    body: Node


class Unread(NamedTuple):
    """A declaration that the reader does not understand."""

    reason: str


Type = Domain | Range | Word | Array | Instantiation | Channel | Proctype | Definition | Unread


class Declaration(NamedTuple):
    type: Type
    place: str
    """As `file:line`."""
    frozen: bool = False

    @property
    def innermost(self) -> Type:
        """The type, or that of its elements."""
        kind = self.type
        while isinstance(kind, Array):
            kind = kind.element
        return kind


class Module:
    def __init__(self, parameters: tuple[str, ...] = ()) -> None:
        self.parameters = parameters
        self.declarations: dict[str, Declaration] = {}
        self.names = {*parameters}
        """Those that it declares, and the first part of each."""

    def declare(self, name: str, declaration: Declaration) -> None:
        self.names |= {name, re.split(r"[.\[]", name)[0]}
        earlier = self.declarations.setdefault(name, declaration)
        if earlier is not declaration:
            reason = f"it is also declared at {earlier.place}"
            self.declarations[name] = Declaration(Unread(reason), declaration.place)


class Model:
    """Declarations count, and behaviour does not. The language "spot" stands for no model at all."""

    def __init__(self, file: str = "", language: Language = "spot", macros: Macros | None = None) -> None:
        self.file = file
        self.language = language
        self.macros = macros or Macros()
        self.modules = {MAIN: Module()}
        self.constants: dict[str, int | None] = {}
        """The named values of enumerations. Promela numbers them."""
        self.behaviour: list[str] = []
        """The kinds of behaviour that the file has, and that no verdict uses."""
        self.is_open = True
        """It declares nothing, so that the types of its names are inferred."""
        self.has_processes = False
        """NuSMV's."""
        self.expanded: Callable[[Node], Node] = lambda tree: tree
        """Replaces the macros in an expression."""
        self.instances: dict[str, list[str]] = {}
        """The names of each module's instances, once they have been listed."""
        self.recipe: tuple[Callable[..., Model], tuple[Any, ...]] | None = None
        """How to read it again. A model is pickled as this, since pickle recurses into its trees."""

    def __reduce__(self) -> tuple[Any, ...]:
        assert self.recipe
        return self.recipe

    @property
    def note(self) -> str:
        """The one line that a question about this model says of its behaviour, or nothing."""
        unused = f"its behaviour ({', '.join(self.behaviour)}) is not used: this is no model checker"
        return f"{self.file}: note: only the model's declarations count, and {unused}" * bool(self.behaviour)
