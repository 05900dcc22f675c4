"""Prefix notation, as LBT writes it."""

import re
from collections.abc import Iterator

from normalizer.errors import ParseError
from normalizer.formula import FALSE, TRUE, Formula, atom
from normalizer.limits import Limits
from normalizer.readers.diagnostics import LTLF, Reading
from normalizer.syntax.dialects import LBT
from normalizer.syntax.parse_tree import NAME, Node, lowered

_CONSTANTS = {"t": TRUE, "true": TRUE, "1": TRUE, "f": FALSE, "false": FALSE, "0": FALSE}
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[A-Za-z0-9_.]+|&&|\|\||<?->|[^\s\u200b\ufeff]', re.DOTALL)
# Spot also reads `GFp0` and `Up0p1`. Any other word is a name.
_GLUED = re.compile(r"[FGX]+|(?:[FGXUVWMR]|p[0-9]++)*p[0-9]+")


def read_lbt(text: str, limits: Limits) -> Reading:
    if len(text) > limits.max_input:
        raise limits.exceeded("max_input")
    waiting: list[Node] = []
    tokens = _tokens(text)
    for token, offset in tokens:
        if operator := LBT.prefix.get(token) or LBT.infix.get(token):
            waiting.append(Node(operator.op, (), offset, token))
            if len(waiting) > limits.max_depth:
                raise limits.exceeded("max_depth")
            continue
        node = _leaf(token, text, offset)
        while waiting and (waiting[-1].args or waiting[-1].text in LBT.prefix):
            waiting[-1].args += (node,)
            node = waiting.pop()
        if waiting:
            waiting[-1].args = (node,)
        elif extra := next(tokens, None):
            reason = (
                f"found {extra[0][:30]!r} after a whole formula; here an operator comes before its operands"
            )
            raise ParseError(reason, text, extra[1])
        else:
            return Reading(lowered(node, _meaning, limits))
    missing = f": the {waiting[-1].text} lacks an operand" if waiting else ""
    raise ParseError(f"the formula ends too early{missing}", text, len(text.rstrip()))


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    for found in _TOKEN.finditer(text):
        if len(found[0]) > 1 and _GLUED.fullmatch(found[0]):
            for part in re.finditer("p[0-9]+|.", found[0]):
                yield part[0], found.start() + part.start()
        else:
            yield found[0], found.start()


def _leaf(token: str, text: str, offset: int) -> Node:
    if token in ("WX", "last"):
        raise ParseError(f'{token} {LTLF}; for an atom, write "{token}"', text, offset)
    if token == '"':
        raise ParseError("this quoted atom is not closed: expected '\"'", text, offset)
    if token not in _CONSTANTS and not re.match('[A-Za-z_"]', token):
        raise ParseError(f"found {token[:30]!r}, expected an operator, an atom, t or f", text, offset)
    return Node(NAME, (), offset, token)


def _meaning(node: Node) -> Formula:
    if node.text.startswith('"'):
        return atom(re.sub(r"(?s)\\(.)", r"\1", node.text[1:-1]))
    return _CONSTANTS.get(node.text) or atom(node.text)
