"""Prefix notation, as LBT writes it."""

import re
from collections.abc import Iterator

from normalizer.errors import ParseError
from normalizer.formula import FALSE, TRUE, Formula, atom
from normalizer.limits import Limits
from normalizer.readers.diagnostics import LTLF, Ambiguity, Reading
from normalizer.syntax.dialects import LBT
from normalizer.syntax.parse_tree import NAME, Node, lowered

_CONSTANTS = {"t": TRUE, "true": TRUE, "1": TRUE, "f": FALSE, "false": FALSE, "0": FALSE}
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[A-Za-z0-9_.]+|&&|\|\||<?->|[^\s\u200b\ufeff]', re.DOTALL)
# LBT needs no blanks, so a word of these letters may be several tokens. Any other word is a name.
_MAY_BE_TOKENS = re.compile(r"(?:[FGXUVWMRietf]|p[0-9]++)++")
_MUST_BE_TOKENS = re.compile(r"[FGX]+|[FGXUVWMR].*[0-9].*|p.*[0-9]")


def read_lbt(text: str, limits: Limits) -> Reading:
    if len(text) > limits.max_input:
        raise limits.exceeded("max_input")
    words = [
        found
        for found in _TOKEN.finditer(text)
        if len(found[0]) > 1
        and _MAY_BE_TOKENS.fullmatch(found[0])
        and not _MUST_BE_TOKENS.fullmatch(found[0])
    ]
    try:
        formula = _formula(text, limits, split_all=True)
        suspects = [word for word in words if re.fullmatch("[A-Z]*[a-z]{2,}[A-Za-z]*", word[0])]
        reading = "operators and constants, as in LBT; for an atom, quote it"
    except ParseError:
        if not words:
            raise
        formula = _formula(text, limits, split_all=False)
        suspects = [word for word in words if not word[0].isalpha()]
        reading = "one name, since its letters as operators give no formula; to say so, quote it"
    found = [Ambiguity("word", word.start(), f"{word[0][:30]} is read as {reading}") for word in suspects[:1]]
    return Reading(formula, found)


def _formula(text: str, limits: Limits, split_all: bool) -> Formula:
    waiting: list[Node] = []
    tokens = _tokens(text, split_all)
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
            return lowered(node, _meaning, limits)
    missing = f": the {waiting[-1].text} lacks an operand" if waiting else ""
    raise ParseError(f"the formula ends too early{missing}", text, len(text.rstrip()))


def _tokens(text: str, split_all: bool) -> Iterator[tuple[str, int]]:
    for found in _TOKEN.finditer(text):
        if found[0] == "WX":
            raise ParseError(f'WX {LTLF}; for an atom, write "WX"', text, found.start())
        if _MAY_BE_TOKENS.fullmatch(found[0]) and (split_all or _MUST_BE_TOKENS.fullmatch(found[0])):
            for part in re.finditer("p[0-9]+|.", found[0]):
                yield part[0], found.start() + part.start()
        else:
            yield found[0], found.start()


def _leaf(token: str, text: str, offset: int) -> Node:
    if token == "last":
        raise ParseError(f'last {LTLF}; for an atom, write "last"', text, offset)
    if token == '"':
        raise ParseError("this quoted atom is not closed: expected '\"'", text, offset)
    if token not in _CONSTANTS and not re.match('[A-Za-z_"]', token):
        raise ParseError(f"found {token[:30]!r}, expected an operator, an atom, t or f", text, offset)
    return Node(NAME, (), offset, token)


def _meaning(node: Node) -> Formula:
    if node.text.startswith('"'):
        return atom(re.sub(r"(?s)\\(.)", r"\1", node.text[1:-1]))
    # LBT numbers its atoms, so `p01` is `p1`.
    return _CONSTANTS.get(node.text) or atom(re.sub(r"\Ap0+(?=[0-9]+\Z)", "p", node.text))
