"""Users' rules. Beyond what the strict parser reads, they may have no name, `≡`, and Greek letters."""

import re
from collections.abc import Iterator

from normalizer.errors import ParseError
from normalizer.formula import CONTEXT, Formula, atom, named, subformulas, with_args
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.readers.diagnostics import Ambiguity
from normalizer.readers.spot.ambiguity import AmbiguityParser
from normalizer.syntax.strict.rule import NAME, Rule, read_rule

_GREEK_NAME = r"[Α-Ωα-ωϑϕϖϱϵ](?:_?[0-9₀-₉]+)?[′']*"
# Quoted atoms and comments match first, so that they stay as they are.
_NOTATION = re.compile(rf'"(?:[^"\\]|\\.)*"|[“”„][^"“”]*["“”]|/\*.*?\*/|(?P<sign>≡)|(?P<greek>{_GREEK_NAME})')


def read_user_rule(
    text: str, default_name: str, whole_words: bool = False, limits: Limits = DEFAULT_LIMITS
) -> tuple[Rule, list[Ambiguity]]:
    """The rule, and the warnings about it.

    The strict parser refuses `≡` and Greek letters outside names, quotes and comments, and only there are
    they respelled. So no rule that it reads changes its meaning.
    """
    stem = "v"
    while stem in text:
        stem += "v"
    spellings: dict[str, str] = {}
    origins: list[int] = []
    respelled = ""
    for start, piece, kind in _pieces(text):
        if kind == "greek":
            piece = " " + spellings.setdefault(piece, f"{stem}{len(spellings)}")
            piece += " " * (not re.match(rf"{_GREEK_NAME}\[", text[start:]))
        elif kind == "sign":
            piece = " == "
        origins += [start] * len(piece) if kind else range(start, start + len(piece))
        respelled += piece
    names = {new: old for old, new in spellings.items()}
    parser = AmbiguityParser(respelled, whole_words, limits, contexts=True)

    def restored(message: str) -> str:
        return re.sub(rf"{stem}\d+", lambda found: names.get(found[0], found[0]), message)

    try:
        rule = read_rule(parser, default_name)
    except ParseError as error:
        offset = origins[error.offset] if respelled[error.offset :].strip() else len(text.rstrip())
        raise type(error)(restored(error.reason), text, offset) from None
    warnings = [
        one._replace(offset=origins[one.offset], message=restored(one.message))
        for one in parser.ambiguities(*rule.formulas())
    ]
    return _renamed(rule, names), warnings


def _pieces(text: str) -> Iterator[tuple[int, str, str | None]]:
    """The text in pieces, each with its offset and with the kind of notation that it is, if any."""
    heading = NAME.match(text)
    done = 0
    for found in _NOTATION.finditer(text, heading.end() if heading else 0):
        if found.lastgroup:
            yield done, text[done : found.start()], None
            yield found.start(), found[0], found.lastgroup
            done = found.end()
    yield done, text[done:], None


def _renamed(rule: Rule, names: dict[str, str]) -> Rule:
    done: dict[Formula, Formula] = {}
    for node in subformulas(*rule.formulas()):
        args = tuple(done[arg] for arg in node.args)
        if node.name in names:
            done[node] = named(CONTEXT, names[node.name], args) if args else atom(names[node.name])
        else:
            done[node] = with_args(node, args)
    conditions = tuple((done[left], done[right]) for left, right in rule.conditions)
    return Rule(rule.name, done[rule.lhs], done[rule.rhs], conditions)
