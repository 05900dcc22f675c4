"""What NuSMV and Promela share: atoms that are expressions over a model's names, and macros."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from normalizer.errors import LimitError, LtlError, OversizedText, ParseError
from normalizer.formula import FUTURE_OPS, PAST_OPS, Formula, atom
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.models.scope import Scope
from normalizer.models.symbols import Model
from normalizer.properties import NO_TYPES, Domain
from normalizer.readers.diagnostics import CTL, LTLF, Ambiguity, Reading
from normalizer.syntax.macros import TOKEN, Macros
from normalizer.syntax.parse_tree import CALL, FIELD, INDEX, NAME, Node, TreeParser, lowered, replaced
from normalizer.syntax.terms import POLL, nodes_of, spelled

_FOREIGN = {"WX": LTLF} | {path + op: CTL for path in "AE" for op in "FGX"}


class Stretch(NamedTuple):
    """Where a property stands in the code of a model."""

    start: int
    end: int
    name: str | None
    module: str


class Contents(NamedTuple):
    """What a NuSMV or Promela file holds. The code has the lines of the preprocessed source."""

    model: Model
    code: str
    properties: list[Stretch]
    skipped: list[str]
    """Notes on the properties that are not LTL."""


class ModelParser(TreeParser):
    def __init__(
        self, text: str, limits: Limits = DEFAULT_LIMITS, types: Mapping[str, Domain] = NO_TYPES
    ) -> None:
        super().__init__(text, limits)
        self._types = types
        self._scope = types if isinstance(types, Scope) else None
        self._comparisons: set[str] = set()
        self._ambiguities: dict[str, Ambiguity] = {}

    def whole_property(self) -> tuple[Node, str | None]:
        """The whole text as one property, with its name."""
        raise NotImplementedError

    def reading(self, root: Node, name: str | None) -> Reading:
        formula = lowered(root, self._meaning, self._limits)
        ambiguities = list(self._ambiguities.values())
        return Reading(formula, ambiguities, name, frozenset(self._comparisons), self._types)

    @classmethod
    def read(cls, text: str, limits: Limits, types: Mapping[str, Domain]) -> Reading:
        """A macro keeps its name unless it holds a temporal operator."""

        def attempt(text: str, change: Callable[[Node], Node] = lambda tree: tree) -> Reading:
            parser = cls(text, limits, types)
            root, name = parser.whole_property()
            return parser.reading(change(root), name)

        if not isinstance(types, Scope):
            return attempt(text)
        macros, line = types.model.macros, types.line
        use = (
            next((found for found in TOKEN.finditer(text) if macros.get(found[0], line)), None)
            if macros
            else None
        )
        if not use:
            return attempt(text)

        def is_atomic(name: str, arguments: Sequence[str]) -> bool:
            return not any(
                cls._is_temporal(one) and not macros.get(one, line)
                for one in macros.reach([name, *arguments], line)
            )

        try:
            pasted = attempt(macros.expand(text, line))
            shown = macros.expand(text, line, keep=is_atomic, strict=False)
        except LtlError as error:
            reason = (
                f"with its macros expanded, {error.reason}" if isinstance(error, ParseError) else str(error)
            )
            raise (OversizedText if isinstance(error, LimitError) else ParseError)(
                reason, text, use.start()
            ) from None
        pasted = pasted._replace(ambiguities=[one._replace(offset=use.start()) for one in pasted.ambiguities])
        try:
            named, unfolded = attempt(shown), attempt(shown, types.model.expanded)
        except LtlError:
            return pasted  # Some macro stands for no whole expression.
        named = named._replace(ambiguities=pasted.ambiguities)
        if unfolded.formula is pasted.formula:
            return named
        message = (
            "a macro here is printed as one atom, but it is pasted in without brackets, or defined again "
            "later, and a question takes it so: add brackets to its #define"
        )
        return named._replace(
            ambiguities=[*named.ambiguities, Ambiguity("macro", use.start(), message)], pasted=pasted
        )

    @classmethod
    def _is_temporal(cls, token: str) -> bool:
        operator = cls.dialect.prefix.get(token) or cls.dialect.infix.get(token)
        return bool(operator and (operator.op in FUTURE_OPS or operator.op in PAST_OPS))

    @classmethod
    def expander(cls, macros: Macros) -> Callable[[Node], Node]:
        """Replaces each use of a macro in a tree as a whole, as if its body had brackets around it."""

        def body(node: Node) -> Node | None:
            macro = macros.get(node.text) if node.op in (NAME, CALL) else None
            if not macro or (node.op == NAME and macro.parameters is not None):
                return None
            try:
                return cls(macros.expand(spelled(node, cls.dialect))).whole_text()
            except ParseError as error:
                raise LtlError(
                    f"the macro {node.text} ({macro.place}) is no expression: {error.reason}"
                ) from None

        return lambda tree: replaced(tree, body) if macros else tree

    def _meaning(self, node: Node) -> Formula | Node:
        raise NotImplementedError

    def _warn(self, kind: str, offset: int, message: str) -> None:
        self._ambiguities.setdefault(kind, Ambiguity(kind, offset, message))

    def _is_declared(self, name: str) -> bool:
        return self._scope.declares(name) if self._scope is not None else name in self._types

    def _atom(self, root: Node) -> Formula:
        has_operator = False
        for node in nodes_of(root):
            if node.op in FUTURE_OPS or node.op in PAST_OPS:
                raise self.error(
                    "a temporal formula cannot be part of a value: check the brackets", node.offset
                )
            has_operator |= node.op in self.dialect.printed and node.op not in ("+", "-", "*", "/", "%")
        if root.op == NAME and root.text == "last" and not self._is_declared("last"):
            self._warn(
                "last", root.offset, "last is read as a variable, not as the end of a finite trace (LTLf)"
            )
        name = spelled(root)
        if has_operator or root.op not in (NAME, FIELD, INDEX, CALL, POLL):
            self._comparisons.add(name)
        return atom(name)

    def _named(self, node: Node, position: int) -> tuple[Node, int]:
        named, end = super()._named(node, position)
        if node.text in _FOREIGN and (named.op == CALL or self._starts_operand(end)):
            raise ParseError(f"{node.text} {_FOREIGN[node.text]}", self.text, node.offset)
        return named, end

    def _starts_operand(self, position: int) -> bool:
        token = self.token(position)[0]
        return token not in self.dialect.infix and (token in self.dialect.prefix or self.is_name(position))
