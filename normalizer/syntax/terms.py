"""Atoms whose names are expressions, such as `x == 1` or `len(q) > 0`, and their one spelling."""

from __future__ import annotations

import re
from collections.abc import Iterator

from normalizer.errors import LtlError
from normalizer.syntax.dialects import CHOICE, MINUS, RELATIONS, TERMS
from normalizer.syntax.parse_tree import CALL, FIELD, INDEX, NAME, NUMBER, SET, Node, TreeParser
from normalizer.syntax.strict.precedence import Dialect

POLL = "poll"
"""Promela's `channel?[message]`."""
WORD_CONSTANT = "0[us]?[bBoOdDhH][0-9]*_[0-9a-fA-F_]+"
DECIMAL = r"[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
STRING = '"[^"]*"'
"""A string constant is a NUMBER leaf, with its quotes."""
_ARITHMETIC = frozenset({"+", "-", "*", "/", "%", MINUS})
_LEVELS = {operator.op: operator.level for operator in (*TERMS.infix.values(), *TERMS.prefix.values())}
_PLAIN_NAME = r"[A-Za-z_][A-Za-z0-9_$#]*"


class TermParser(TreeParser):
    """Reads what `spelled` writes, and other spellings of it."""

    dialect = TERMS
    name_pattern = f"{_PLAIN_NAME}|`[^`]+`"
    number_pattern = f"{WORD_CONSTANT}|{DECIMAL}|{STRING}"
    symbols = "?[ ??["

    def _named(self, node: Node, position: int) -> tuple[Node, int]:
        node.text = node.text.strip("`")
        node, position = super()._named(node, position)
        token, _, end = self.token(position)
        if token in ("?[", "??["):
            message, position = self.items(end, "]")
            node = Node(POLL, (node, *message), node.offset, token)
        return node, position

    def _field(self, token: str, start: int, end: int) -> tuple[str, int] | None:
        glued = self.text[start - 1 : start].strip() and self.text[end : end + 1].strip()
        if (token in (".", "@") or (token == ":" and glued)) and self.is_name(end):
            name, _, end = self.token(end)
            return token + name.strip("`"), end
        return None

    def _other_leaf(self, token: str, start: int, end: int) -> tuple[Node, int]:
        if token != "{":
            return super()._other_leaf(token, start, end)
        members, end = self.items(end, "}")
        return Node(SET, members, start), end


def expression_in(name: str) -> Node | None:
    try:
        return TermParser(name).whole_text()
    except LtlError:
        return None


def tree_of(atom_name: str) -> Node | None:
    """The expression that an atom stands for. Without blanks, `a-b` is a name of NuSMV."""
    if re.fullmatch(_PLAIN_NAME, atom_name):
        return Node(NAME, text=atom_name)
    is_name = "-" in atom_name and not re.search(r"[\s=<>`≤≥≠]", atom_name)
    return expression_in(
        re.sub(r"[A-Za-z_][\w$#]*(?:-[\w$#]*)+", r"`\g<0>`", atom_name) if is_name else atom_name
    )


def comparison(atom_name: str) -> str | None:
    """The usual spelling of the comparison that an atom's name spells, if it does."""
    node = expression_in(atom_name) if re.search("[=<>≤≥≠]", atom_name) else None
    return spelled(node) if node and node.op in RELATIONS else None


def is_variable(node: Node, any_index: bool = False) -> bool:
    """Whether this names one variable, as `a.b` and `q[1]` do. With `any_index`, `q[i]` counts too."""
    while node.op == FIELD or (
        node.op == INDEX and len(node.args) == 2 and (any_index or node.args[1].op == NUMBER)
    ):
        node = node.args[0]
    return node.op == NAME


def nodes_of(root: Node) -> Iterator[Node]:
    stack = [root]
    while stack:
        yield (node := stack.pop())
        stack += reversed(node.args)


def spelled(root: Node, dialect: Dialect = TERMS) -> str:
    """The expression with one blank around each operator, and brackets only where they are due.

    NuSMV allows `-` in a name. In an expression, such a name stands in backquotes, so that it is never
    taken for a subtraction.
    """
    if not root.args and root.op in (NAME, NUMBER):
        return root.text
    quote = "`" if dialect is TERMS and not is_variable(root) else ""
    parts: list[str] = []
    stack: list[str | Node] = [root]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            parts.append(item)
        else:
            stack += reversed(_layout(item, dialect, quote))
    return "".join(parts)


def _layout(node: Node, dialect: Dialect, quote: str) -> list[str | Node]:
    op, args, text = node.op, node.args, node.text
    if op == NUMBER:
        return [text]
    if op == NAME:
        return [_quoted(text, quote)]
    if op == FIELD:
        return [args[0], text[0] + _quoted(text[1:], quote)]
    if op in (CALL, SET):
        return [f"{text}(", *_listed(args, ", "), ")"] if op == CALL else ["{", *_listed(args, ", "), "}"]
    if op in (INDEX, POLL):
        return [args[0], text or "[", *_listed(args[1:], ", " if text else ":"), "]"]
    if op not in _LEVELS:
        return [f"{op}(", *_listed(args, ", "), ")"]
    symbol = dialect.printed.get(op) or TERMS.printed[op]
    first, *rest = (_operand(node, arg, index > 0) for index, arg in enumerate(args))
    if op == CHOICE:
        return [*first, " ? ", *rest[0], " : ", *rest[1]]
    return [*first, f" {symbol} ", *rest[0]] if rest else [symbol, *first]


def _quoted(name: str, quote: str) -> str:
    if re.fullmatch(r"[\w$#]+", name, re.ASCII):
        return name
    # Only a dash can stand bare, and only in the name of a variable.
    quote = quote if re.fullmatch(r"[\w$#-]+", name, re.ASCII) else "`"
    return f"{quote}{name}{quote}"


def _listed(nodes: tuple[Node, ...], separator: str) -> list[str | Node]:
    return [part for node in nodes for part in (separator, node)][1:]


def _operand(parent: Node, node: Node, is_right: bool) -> list[str | Node]:
    """Dialects agree on arithmetic and on little else, so every other operator gets brackets."""
    if node.op not in _LEVELS:
        return [node]
    plain = node.op in _ARITHMETIC and (parent.op in _ARITHMETIC or parent.op in RELATIONS)
    binds_first = _LEVELS[node.op] >= _LEVELS[parent.op] + (is_right or parent.op == MINUS)
    return [node] if plain and binds_first else ["(", node, ")"]
