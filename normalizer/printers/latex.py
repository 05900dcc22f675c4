"""Print formulas as LaTeX mathematics."""

from itertools import islice

from normalizer.formula import AND, ATOM, IFF, IMPLIES, NOT, OR, XOR, Formula
from normalizer.printers.spot import pieces

_SYMBOLS = {
    "1": r"\top",
    "0": r"\bot",
    NOT: r"\lnot",
    AND: r"\land",
    OR: r"\lor",
    IMPLIES: r"\rightarrow",
    IFF: r"\leftrightarrow",
    XOR: r"\oplus",
}
# Math mode, because MathJax does not read escapes inside \text.
_ESCAPES = {char: "\\" + char for char in "_{}$%&# "} | {
    "\\": r"\backslash{}",
    "^": r"\hat{}",
    "~": r"\sim{}",
}
_MOST_PIECES = 20_000


def _layout(node: Formula) -> list[str | Formula]:
    if node.op == ATOM:
        return [
            r"\mathit{"
            + "".join(_ESCAPES.get(char, char if char.isprintable() else r"\ ") for char in node.name)
            + "}"
        ]
    wrapped: list[list[str | Formula]] = [
        ["(", arg, ")"] if len(arg.args) > 1 else [arg] for arg in node.args
    ]
    if len(wrapped) < 2:
        symbol = _SYMBOLS.get(node.op, rf"\mathsf{{{node.op}}}\,")
        return [symbol + " ", *wrapped[0]] if wrapped else [symbol]
    symbol = _SYMBOLS.get(node.op, rf"\mathbin{{\mathsf{{{node.op}}}}}")
    return [part for operand in wrapped for part in (f" {symbol} ", *operand)][1:]


def to_latex(formula: Formula) -> str:
    return "".join(pieces(formula, _layout))


def for_notebook(formula: Formula) -> str:
    """The formula, cut off with dots where it is too long to typeset."""
    stream = pieces(formula, _layout)
    text = "".join(islice(stream, _MOST_PIECES)) + (r" \ldots" if next(stream, None) else "")
    # A notebook could take these for HTML. LaTeX itself lacks the two commands.
    return text.replace("<", r"\lt{}").replace(">", r"\gt{}")
