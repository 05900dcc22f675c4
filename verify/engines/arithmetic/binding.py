"""One meaning for each name across a whole question: bind each atom to its expression."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from normalizer.errors import LtlError, ParseError
from normalizer.formula import AND, ATOM, Formula, atom, join, subformulas, substitute
from normalizer.limits import Limits
from normalizer.models.elaborator import Elaborator
from normalizer.models.expressions import BOOLEAN, Expr, Variable
from normalizer.models.inference import Inference
from normalizer.models.operators import OPAQUE
from normalizer.models.resolver import Universe
from normalizer.models.scope import Scope
from normalizer.models.symbols import MAIN, Model
from normalizer.properties import Domain, Property, conjuncts
from normalizer.readers.formulas import Setting, read_text, with_comparisons
from normalizer.syntax.dialects import RELATIONS
from normalizer.syntax.parse_tree import NAME, NUMBER, Node
from normalizer.syntax.terms import is_variable, nodes_of, spelled, tree_of


def atoms_in(*formulas: Formula) -> list[str]:
    return [node.name for node in subformulas(*formulas) if node.op == ATOM]


def _scope(one: Property) -> Scope | None:
    return one.types if isinstance(one.types, Scope) else None


def _tree_in(scope: Scope, name: str) -> Node:
    """A name that the model declares is no expression, whatever it holds."""
    return (None if scope.declares(name) else tree_of(name)) or Node(NAME, text=name)


def _names(tree: Node) -> set[str]:
    return {node.text for node in nodes_of(tree) if node.op == NAME}


def share_module(groups: list[list[Property]]) -> Iterator[str]:
    """A bare formula beside one property of a module, such as its normal form, has that module's names.

    Yields a warning if it has other atoms than the property, which could be those of `main` too.
    """
    scopes = [scope for group in groups for one in group if (scope := _scope(one)) is not None]
    if len(groups) != 2 or len(scopes) != 1 or scopes[0].module == MAIN:
        return
    scope = scopes[0]
    known = atoms_in(*(one.formula for group in groups for one in group if _scope(one) is not None))
    for group in groups:
        for index, one in enumerate(group):
            trees = (tree_of(name) or Node(NAME, text=name) for name in atoms_in(one.formula))
            names = {name for tree in trees for name in _names(tree)}
            if _scope(one) is not None or not all(map(scope.declares, names)):
                continue
            group[index] = one._replace(types=scope)
            own = names & scope.model.modules[scope.module].names
            is_new = not set(atoms_in(one.formula)).issubset(known)
            if is_new and own and own <= scope.model.modules[MAIN].names:
                name = min(own)
                yield f"{name} is taken from the module {scope.module}; for that of main, write self.{name}"


def with_declarations(groups: list[list[Property]]) -> list[list[Property]]:
    """Read again what was read without a model, since types and macros tell how a formula groups.

    For example, NuSMV's `!u = v` is `(!u) = v` between words.
    """
    scopes = (scope for group in groups for one in group if (scope := _scope(one)) is not None)
    models = dict.fromkeys(scope.model for scope in scopes if not scope.is_empty)

    def reread(one: Property) -> Iterable[Property]:
        if not one.untyped:
            return [one]
        (text, syntax, limits), own = one.untyped, _scope(one)
        is_shared = own is not None and not own.is_empty
        for scope in [own] if own is not None and is_shared else map(Scope, models):
            if scope.model.language == syntax:
                setting = Setting(syntax, limits=Limits(*limits), types=scope)
                try:
                    found = read_text(text, setting, with_advice=False)
                except ParseError as error:
                    raise LtlError(f"in {' '.join(text.split())[:80]}: {error.reason}") from None
                if found.parts or found.formula is not one.formula:
                    return [part._replace(types=one.types) for part in conjuncts(found)]
        return [one]

    return [[part for one in group for part in reread(one)] for group in groups]


class Binder:
    """Gives each atom of a question its expression, and each expression one atom."""

    def __init__(self, groups: list[list[Property]], is_interpreted: bool, disputed: frozenset[str]) -> None:
        self.universe = Universe(disputed)
        self.meanings: dict[str, Expr] = {}
        self.first_atom: dict[Expr, str] = {}
        self.groups = groups
        scopes = [scope for group in groups for one in group if (scope := _scope(one)) is not None]
        self.elaborators: dict[Model, Elaborator] = {}
        for scope in scopes:
            if scope.model not in self.elaborators:
                self.elaborators[scope.model] = Elaborator(scope.model, self.universe)
        self._domains = _domains(one for group in groups for one in group if _scope(one) is None)
        self._modelless = Elaborator(Model(), self.universe)
        values = {
            value for domain in self._domains.values() for value in domain.values if isinstance(value, str)
        }
        self._modelless.model.constants = dict.fromkeys(values - self._domains.keys())
        self._undeclared: dict[str, None] = {}
        self._bound: dict[tuple[object, ...], Formula] = {}
        self.has_reread = False
        """Whether some `x=1` became a comparison."""
        self._infer()
        if is_interpreted and any(one.suffixed for group in groups for one in group):
            self.groups = [[*map(self._with_comparisons, group)] for group in groups]
            pairs = zip(chain(*groups), chain(*self.groups), strict=True)
            self.has_reread = any(old.formula is not new.formula for old, new in pairs)
            self._infer()

    def _infer(self) -> None:
        everything = [one for group in self.groups for one in group]
        self._bare = {name for one in everything for name in one.comparisons}
        self._taken = set(atoms_in(*(one.formula for one in everything)))
        free = [one for one in everything if (scope := _scope(one)) is None or scope.model.is_open]
        self._trees = {name: tree_of(name) for name in atoms_in(*(one.formula for one in free))}
        trees = [tree for name, tree in self._trees.items() if tree and self._is_expression(name, tree)]
        for model in self.elaborators:
            trees = [*map(model.expanded, trees)]
        self._inference = Inference(trees, self._declared_kind)
        relations = [tree for name, tree in self._trees.items() if tree and self._compares(name, tree)]
        self._compared = {name for tree in relations for name in _names(tree)}
        texts = (node.text for tree in trees for node in nodes_of(tree) if node.op == NUMBER)
        self._strings = tuple((self.universe.symbol(text[1:-1]), text) for text in texts if text[0] == '"')

    def _compares(self, name: str, tree: Node) -> bool:
        return name in self._bare or tree.op in RELATIONS

    def _is_expression(self, name: str, tree: Node) -> bool:
        """In quotes, `a + b` is a mere name, and `(a)` is another atom than `a`."""
        return (
            bool(self.elaborators)
            or self._compares(name, tree)
            or (is_variable(tree) and spelled(tree) == name)
        )

    def _declared_kind(self, tree: Node) -> str | None:
        kinds = (elaborator.value(tree).kind for elaborator in self.elaborators.values())
        domain = self._domains.get(re.sub(r"\[[^\]]*\]", "", spelled(tree)))
        return next((kind for kind in kinds if kind != OPAQUE), domain.kind if domain else None)

    def _with_comparisons(self, one: Property) -> Property:
        scope = _scope(one)
        kind_of = self._declared_kind if scope is None else scope.kind_of

        def is_number(name: str) -> bool:
            kind = kind_of(tree) if (tree := tree_of(name)) else None
            return self._inference.is_compared(name) if kind in (None, OPAQUE) else kind != BOOLEAN

        return with_comparisons(one, is_number)

    def _inferred(self, name: str) -> Variable:
        if domain := self._domains.get(re.sub(r"\[[^\]]*\]", "", name)):
            return self._modelless.variable_of(name, domain)
        self._undeclared[name] = None
        return self._inference.variable(name, self._strings)

    def warnings(self) -> Iterator[str]:
        files = [model.file for model in self.elaborators if not model.is_open]
        if files and self._undeclared:
            names = ", ".join(list(self._undeclared)[:8])
            yield f"{' and '.join(files)} does not declare {names}; each is taken as a variable of its own"
        for name in filter(self._inference.is_number_and_proposition, self._undeclared):
            yield f"{name} is a number in this question, and where it stands alone it means {name} != 0"

    def formula(self, one: Property) -> Formula:
        scope, names = _scope(one), atoms_in(one.formula)
        instances = []
        for prefix in scope.prefixes if scope is not None else [""]:
            renamed = {atom(name): self._atom(name, scope, prefix) for name in names}
            changed = {old: new for old, new in renamed.items() if old is not new}
            instances.append(substitute(one.formula, changed) if changed else one.formula)
        return join(AND, instances)

    def _atom(self, name: str, scope: Scope | None, prefix: str) -> Formula:
        key = name, prefix, scope.model if scope is not None else None
        if key not in self._bound:
            text, expr = (
                self._inside(name, scope, prefix) if scope is not None else (name, self._outside(name))
            )
            self._bound[key] = atom(name if expr is None else self._register(text, expr, is_users=True))
        return self._bound[key]

    def _inside(self, name: str, scope: Scope, prefix: str) -> tuple[str, Expr | None]:
        if scope.is_empty:
            return name, self._outside(name)
        model, elaborator, tree = scope.model, self.elaborators[scope.model], _tree_in(scope, name)
        if model.is_open:
            return name, self._borrowed(name, tree, model, scope.place)
        if prefix:
            tree = elaborator.qualified(model.expanded(tree), prefix, model.modules[scope.module])
        return spelled(tree) if prefix else name, elaborator.truth(tree, scope.place)

    def _owners(self, names: set[str]) -> list[Model]:
        return [model for model in self.elaborators if any(map(Scope(model).declares, names))]

    def _borrowed(self, name: str, tree: Node, model: Model, place: str = "") -> Expr:
        """With the names of this model. If it has only macros, another model may declare what they use."""
        if model.is_open:
            expanded = model.expanded(tree)
            if owners := [one for one in self._owners(_names(expanded)) if not one.is_open]:
                return self._agreed(name, {one: self._borrowed(name, expanded, one, place) for one in owners})
        return self.elaborators[model].truth(tree, place, self._inferred)

    def _agreed(self, name: str, meanings: dict[Model, Expr]) -> Expr:
        first, *others = set(meanings.values())
        files = " and ".join(model.file for model in meanings)
        return self._unknown(name, f"{name} means different things in {files}") if others else first

    def _outside(self, name: str) -> Expr | None:
        """The meaning of an atom that was not written in a model."""
        tree = self._trees[name]
        words = _names(tree) if tree else set()
        if owners := self._owners({name, *words}):
            meanings = {one: self._borrowed(name, _tree_in(Scope(one), name), one) for one in owners}
            return self._agreed(name, meanings)
        if not tree:
            return None
        if self._compares(name, tree):
            return self._modelless.truth(tree, "", self._inferred)
        if is_variable(tree) and spelled(tree) == name and not re.search("[@:]", name):
            is_plain = not self.elaborators and not self._inference.is_compared(name)
            return None if is_plain else self._modelless.truth(tree, "", self._inferred)
        if any(node.op in RELATIONS for node in nodes_of(tree)):
            return self._unknown(name, f"{name} is one atom, and the comparisons inside it are not read")
        if not is_variable(tree) and (shared := words & self._compared):
            return self._unknown(name, f"it is not known how {name} depends on {min(shared)}")
        return None

    def _unknown(self, name: str, reason: str) -> Expr:
        return self.universe.expressions.undefined(name, reason, BOOLEAN)

    def _register(self, text: str, expr: Expr, is_users: bool = False) -> str:
        """Two models may give one name two meanings, and then the second gets a prime."""
        while self.meanings.get(text, expr if is_users or text not in self._taken else None) is not expr:
            text, is_users = text + "'", False
        self.meanings[text] = expr
        self.first_atom.setdefault(expr, text)
        return text

    def has_name(self, expr: Expr) -> bool:
        return expr in self.first_atom or expr in self.universe.labels

    def atom_for(self, expr: Expr, text: str = "") -> str:
        if expr not in self.first_atom:
            self._register(text or self.universe.labels[expr](), expr)
        return self.first_atom[expr]


def _domains(properties: Iterable[Property]) -> dict[str, Domain]:
    """The types that a program gave its properties, with no model."""
    domains: dict[str, Domain] = {}
    for one in properties:
        for name, domain in one.types.items():
            domains[name] = domain if domains.get(name, domain) == domain else Domain("other")
    return domains
