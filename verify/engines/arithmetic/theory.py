"""What the atoms of one question mean. `proved` trusts this folder and `normalizer/models/`.

An atom's Boolean structure becomes a law of LTL, and what is left of it is a comparison for Z3.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from normalizer.formula import (
    AND,
    FALSE,
    IFF,
    NOT,
    OR,
    TRUE,
    Formula,
    atom,
    join,
    make,
    negation,
)
from normalizer.models.expressions import (
    BOOLEAN,
    CONSTANT,
    ITE,
    UNDEFINED,
    VARIABLE,
    Expr,
    Number,
    Variable,
    subexpressions,
)
from normalizer.properties import Property, conjuncts
from verify.engines.arithmetic.binding import Binder, atoms_in, share_module, with_declarations
from verify.engines.claim import always

_CONNECTIVES = (NOT, AND, OR, IFF, ITE)


class Theory:
    def __init__(
        self, properties: Sequence[Property], assumptions: Sequence[Property], is_interpreted: bool
    ) -> None:
        """Unless it `is_interpreted`, the formulas stay as they are, and the theory only serves warnings."""
        groups = [list(conjuncts(one)) for one in (*properties, *assumptions)]
        shadowed = list(share_module(groups[: len(properties)]))
        groups = with_declarations(groups)
        disputed: frozenset[str] = frozenset()
        while True:
            self._binder = binder = Binder(groups, is_interpreted, disputed)
            self.formulas = [join(AND, map(binder.formula, group)) for group in binder.groups]
            """Of the properties, and then of the assumptions."""
            if binder.universe.disputed == disputed:
                break
            disputed = frozenset(binder.universe.disputed)
        self.models = list(binder.elaborators)
        self.warnings = (*shadowed, *binder.warnings())
        self.has_reread = binder.has_reread
        self.meanings = binder.meanings
        self._make = binder.universe.expressions.make
        self._laws: dict[str, Formula | None] = {}
        self._defined: set[str] = set()
        """The atoms whose laws say all that they mean."""

    def laws(self, atoms: Iterable[str]) -> tuple[list[Formula], list[str]]:
        """The laws of these atoms and of those that the laws bring in, and all those atoms with a meaning."""
        reached = [name for name in dict.fromkeys(atoms) if name in self.meanings]
        seen, laws = set(reached), []
        for name in reached:
            if name not in self._laws:
                self._laws[name] = self._law(name)
            if law := self._laws[name]:
                laws.append(law)
                reached += (fresh := [one for one in atoms_in(law) if one not in seen])
                seen.update(fresh)
        return laws, reached

    def _law(self, name: str) -> Formula | None:
        expr, first = self.meanings[name], self._binder.first_atom[self.meanings[name]]
        if definition := atom(first) if first != name else self._structure(expr):
            self._defined.add(name)
            return always(make(IFF, (atom(name), definition)))
        leaves = [leaf for leaf in subexpressions([expr]) if leaf.op in (VARIABLE, UNDEFINED)]
        is_frozen = all(leaf.op == VARIABLE and leaf.value.frozen for leaf in leaves)
        return always(make(IFF, (atom(name), make("X", (atom(name),))))) if is_frozen else None

    def _structure(self, root: Expr) -> Formula | None:
        """The expression as a formula, if each of its leaves has a name."""
        binder, done = self._binder, dict[Expr, Formula]()
        if not root.args and root.op != CONSTANT and not (root.op == VARIABLE and root.value.is_next):
            return None
        named = _Named(lambda expr: expr is not root and binder.has_name(expr))
        inner = list(subexpressions([root], named))
        if any(expr.sort != BOOLEAN or expr.op not in (*_CONNECTIVES, CONSTANT, VARIABLE) for expr in inner):
            return None
        for expr in inner:
            args = tuple(done.get(arg) or atom(binder.atom_for(arg)) for arg in expr.args)
            if expr.op == CONSTANT:
                done[expr] = TRUE if expr.value else FALSE
            elif expr.op == VARIABLE:
                now = atom(binder.atom_for(self._now(expr.value), expr.value.name))
                done[expr] = make("X", (now,)) if expr.value.is_next else now
            elif expr.op == ITE:
                done[expr] = join(OR, [join(AND, args[:2]), join(AND, [negation(args[0]), args[2]])])
            else:
                done[expr] = make(expr.op, args)
        return done[root]

    def _now(self, variable: Variable) -> Expr:
        return self._binder.universe.expressions.variable(variable._replace(is_next=False))

    def comparisons(self, atoms: Iterable[str]) -> dict[str, Expr]:
        """Those of the atoms that only arithmetic relates, with the Boolean variables that occur in them."""
        open_atoms = {name: self.meanings[name] for name in atoms if name not in self._defined}
        compared = {name: expr for name, expr in open_atoms.items() if expr.args}
        inside = {
            leaf if leaf.op != VARIABLE else self._now(leaf.value)
            for leaf in subexpressions(compared.values())
        }
        return compared | {name: expr for name, expr in open_atoms.items() if expr in inside}

    def unknowns(self, name: str) -> set[str]:
        """The names of all that an atom's truth depends on. Atoms that share none are independent."""
        leaves = subexpressions([self.meanings[name]] if name in self.meanings else [])
        return {
            leaf.value.name if leaf.op == VARIABLE else UNDEFINED
            for leaf in leaves
            if leaf.op in (VARIABLE, UNDEFINED)
        }

    def definedness(self, name: str) -> tuple[Formula, str]:
        """Where an atom has a value that a word may rely on, and why that is not everywhere."""
        expressions = self._binder.universe.expressions
        defined = expressions.definedness(self.meanings[name]) if name in self.meanings else expressions.true
        if defined is expressions.true:
            return TRUE, ""
        reasons = (expr.value for expr in subexpressions([self.meanings[name]]) if expr.op == UNDEFINED)
        if defined is expressions.false:
            return FALSE, next(reasons)
        return atom(self._binder.atom_for(defined, f"defined({name})")), next(reasons)

    def pinned(self, variable: Variable, value: Number) -> Iterator[Formula]:
        """Laws that carry a variable's being this value, less or greater to the next position."""
        now = self._now(variable)
        later = self._binder.universe.expressions.variable(variable._replace(is_next=not variable.frozen))
        for relation in ("<", "<=") if variable.sort != BOOLEAN else ("",):
            early, late = (
                atom(self._binder.atom_for(self._make(relation, expr, value) if relation else expr, text))
                for expr, name in ((now, variable.name), (later, f"next({variable.name})"))
                for text in [f"{name} {relation} {value}" if relation else name]
            )
            yield always(make(IFF, (late, make("X", (early,)))))


class _Named:
    """The expressions that pass a test, as a container."""

    def __init__(self, test: Callable[[Expr], bool]) -> None:
        self._test = test

    def __contains__(self, expr: object) -> bool:
        return isinstance(expr, Expr) and self._test(expr)
