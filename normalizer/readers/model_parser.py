"""What the formulas of NuSMV and Spin share: atoms that are expressions over a model's variables."""

import re
from collections.abc import Mapping

from normalizer.errors import ParseError
from normalizer.formula import FUTURE_OPS, PAST_OPS, Formula, atom
from normalizer.limits import Limits
from normalizer.properties import Domain
from normalizer.readers.diagnostics import CTL, LTLF, Ambiguity, Reading
from normalizer.syntax.dialects import RELATIONS
from normalizer.syntax.parse_tree import CALL, NAME, Node, TreeParser, lowered
from normalizer.syntax.terms import is_variable, nodes_of, spelled

_FOREIGN = {"WX": LTLF} | {path + op: CTL for path in "AE" for op in "FGX"}


class ModelParser(TreeParser):
    def __init__(self, text: str, limits: Limits, types: Mapping[str, Domain]) -> None:
        super().__init__(text, limits)
        self._declared = types
        self._used: dict[str, Domain] = {}
        self._comparisons: set[str] = set()
        self._ambiguities: dict[str, Ambiguity] = {}

    def _reading(self, root: Node, name: str | None) -> Reading:
        formula = lowered(root, self._meaning, self._limits)
        types = {**self._declared, **self._used}
        return Reading(formula, list(self._ambiguities.values()), name, frozenset(self._comparisons), types)

    def _meaning(self, node: Node) -> Formula | Node:
        raise NotImplementedError

    def _warn(self, kind: str, offset: int, message: str) -> None:
        self._ambiguities.setdefault(kind, Ambiguity(kind, offset, message))

    def _type_of(self, node: Node) -> Domain | None:
        if not self._declared or not is_variable(node, any_index=True):
            return None
        name = spelled(node)
        return self._declared.get(re.sub(r"\[[^\]]*\]|`", "", name))

    def _atom(self, root: Node) -> Formula:
        for node in nodes_of(root):
            if node.op in FUTURE_OPS or node.op in PAST_OPS:
                raise self.error(
                    "a temporal formula cannot be part of a value: check the brackets", node.offset
                )
            if is_variable(node) and (domain := self._type_of(node)):
                name = spelled(node)
                self._used[name] = self._used[re.sub(r"[^.\[\]]*-[^.\[\]]*", r"`\g<0>`", name)] = domain
        if root.op == NAME and root.text == "last" and "last" not in self._declared:
            self._warn(
                "last", root.offset, "last is read as a variable, not as the end of a finite trace (LTLf)"
            )
        name = spelled(root)
        if any(node.op in RELATIONS or node.op == "in" for node in nodes_of(root)):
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
