"""Print a formula so that NuSMV, Spin, Owl or an LBT reader takes it for the same formula."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from normalizer.errors import LimitError, LtlError
from normalizer.formula import AND, ATOM, IFF, NOT, OR, XOR, Formula, atom, make, subformulas, with_args
from normalizer.limits import Limits
from normalizer.printers.spot import atom_text, pieces
from normalizer.syntax import dialects
from normalizer.syntax.parse_tree import FIELD, NAME, Node
from normalizer.syntax.strict.precedence import Dialect
from normalizer.syntax.terms import expression_in, is_variable, nodes_of, spelled

_SMV_KEYWORDS = re.compile(
    "[AE](?:B?[FG]|X)?|BU|MODULE|M?DEFINE|CONSTANTS|(?:I|FROZEN)?VAR|INIT|TRANS|INVAR|(?:CTL|LTL|PSL|INVAR)?SPEC"
    "|COMPUTE|COMPWFF|NAME|FAIRNESS|JUSTICE|COMPASSION|ISA|ASSIGN|CONSTRAINT|(?:SIMP|CTL|LTL|PSL)WFF|IN|MIN|MAX"
    "|MIRROR|PRED|PREDICATES|process|array|of|boolean|integer|real|word1?|bool|signed|unsigned|extend|resize"
    "|sizeof|[su]wconst|init|next|self|count|toint|abs|max|min|typeof|READ|WRITE|CONSTARRAY|NEXTWFF"
)
_PROMELA_KEYWORDS = re.compile(
    "active|assert|atomic|bit|bool|break|byte|chan|c_(?:code|decl|expr|state|track)|d_step|D_proctype|do|else"
    "|n?empty|enabled|eval|fi|for|n?full|[gs]et_priority|goto|hidden|if|init|inline|int|len|local|ltl|mtype|never"
    "|not|notrace|od|of|pc_value|pid|print[fm]|priority|proctype|provided|return|run|select|short|show|trace"
    "|typedef|unless|unsigned|x[rs]"
)


def _expression(
    dialect: Dialect, keywords: re.Pattern[str], read: Callable[[str], Formula], name: str
) -> str | None:
    """The atom as an expression of a model, if reading that gives the atom back."""
    # To NuSMV, a bare `a-b` is a name.
    quoted = (
        re.sub(r"[\w$#]+(?:-[\w$#]*)+", r"`\g<0>`", name)
        if dialect is dialects.SMV and " " not in name
        else name
    )
    node = expression_in(name if re.search("[=<>`]", name) else quoted)
    if not node:
        return None
    names = (part.text.lstrip(".@:") for part in nodes_of(node) if part.op in (NAME, FIELD))
    if any(map(keywords.fullmatch, names)):
        return None
    text = spelled(node, dialect)
    try:
        if read(text) is not atom(spelled(node)) and not _is_word_equation(node, text, dialect, read):
            return None
    except LtlError:
        return None
    if is_variable(node, any_index=True) and spelled(node) != name.replace("`", ""):
        return None  # `(a)` and `a ` are other atoms than `a`.
    # `spin -f` takes only a name that starts in lower case without brackets.
    is_plain = is_variable(node) if dialect is dialects.SMV else re.fullmatch(r"[a-z]\w*", text)
    return text if is_plain else f"({text})"


def _is_word_equation(node: Node, text: str, dialect: Dialect, read: Callable[[str], Formula]) -> bool:
    """Without its model, NuSMV's `(u & v) = w` is read as an equivalence, unless it stands inside a value."""
    is_equation = dialect is dialects.SMV and node.op in ("==", "!=")
    is_bitwise = is_equation and any(side.op in (NOT, AND, OR, XOR) for side in node.args)
    return is_bitwise and read(f"bool({text})") is atom(f"bool({spelled(node)})")


def _owl_atom(read: Callable[[str], Formula], name: str) -> str | None:
    if re.fullmatch(dialects.OWL_NAME, name) and name not in (*dialects.OWL_CONSTANTS, "xor", "last"):
        return name
    return next((f"{quote}{name}{quote}" for quote in "\"'" if name and quote not in name), None)


def _lbt_atom(read: Callable[[str], Formula], name: str) -> str:
    if re.fullmatch("p(?:0|[1-9][0-9]*)", name):
        return name
    text = atom_text(name)
    return text if text.startswith('"') else f'"{text}"'


class _Target(NamedTuple):
    title: str
    dialect: Dialect
    constants: dict[str, str]
    atom: Callable[[Callable[[str], Formula], str], str | None]


_TARGETS = {
    "smv": _Target(
        "NuSMV",
        dialects.SMV,
        {"1": "TRUE", "0": "FALSE"},
        partial(_expression, dialects.SMV, _SMV_KEYWORDS),
    ),
    "spin": _Target(
        "Spin",
        dialects.SPIN,
        {"1": "true", "0": "false"},
        partial(_expression, dialects.SPIN, _PROMELA_KEYWORDS),
    ),
    "owl": _Target("Owl", dialects.OWL, {"1": "true", "0": "false"}, _owl_atom),
    "lbt": _Target("LBT", dialects.LBT, {"1": "t", "0": "f"}, _lbt_atom),
}


def written(formula: Formula, syntax: str, limits: Limits, read: Callable[[str], Formula]) -> str:
    """`read` parses that syntax, to confirm that each atom reads back as itself."""
    target = _TARGETS[syntax]
    symbols = dict(target.dialect.printed)
    if syntax in ("spin", "lbt"):
        # We read these, but `spin -f` and `lbt` do not.
        symbols = {op: symbol for op, symbol in symbols.items() if op not in ("W", "M")}
    symbols |= {"GF": f"{symbols['G']} {symbols['F']}", "FG": f"{symbols['F']} {symbols['G']}"}
    leaves: dict[Formula, str] = {}
    said: dict[Formula, Formula] = {}
    for node in subformulas(formula):
        if not node.args:
            leaves[node] = _leaf(node, target, read)
        rebuilt = with_args(node, [said[arg] for arg in node.args])
        said[node] = rebuilt if node.op in symbols or not node.args else _without(node.op, rebuilt, target)
    if said[formula].size > max(limits.max_size, formula.size):
        raise _too_large(limits, target)
    layout = _prefix_layout if syntax == "lbt" else _infix_layout
    return "".join(pieces(said[formula], lambda f: layout(f, symbols) if f.args else [leaves[f]]))


def _too_large(limits: Limits, target: _Target) -> LimitError:
    reason = (
        f"without W and M, which {target.title} lacks, the result has more than {limits.max_size:,} nodes"
    )
    return limits.exceeded("max_size", reason)


def _leaf(node: Formula, target: _Target, read: Callable[[str], Formula]) -> str:
    text = target.atom(read, node.name) if node.op == ATOM else target.constants[node.op]
    if text is None:
        raise LtlError(f"{target.title} has no way to write the atom {atom_text(node.name)[:60]}: rename it")
    return text


def _without(op: str, node: Formula, target: _Target) -> Formula:
    """The same formula in operators that every target has. Of two ways, the one that copies less."""
    if op == XOR:
        return make(NOT, (make(IFF, node.args),))
    if op not in ("W", "M"):
        raise LtlError(f"{target.title} has no past operators, and this formula has {op}")
    left, right = node.args
    junction, same, other, limit = (OR, "U", "R", "G") if op == "W" else (AND, "R", "U", "F")
    if left.size < right.size:
        return make(junction, (make(same, node.args), make(limit, (left,))))
    return make(other, (right, make(junction, node.args)))


def _prefix_layout(node: Formula, symbols: dict[str, str]) -> list[str | Formula]:
    symbol = symbols[node.op] + " "
    if len(node.args) == 1:
        return [symbol, node.args[0]]
    return [*(part for arg in node.args[:-1] for part in (symbol, arg, " ")), node.args[-1]]


def _infix_layout(node: Formula, symbols: dict[str, str]) -> list[str | Formula]:
    """Brackets leave no grouping to the target, whose versions differ on it."""
    symbol = symbols[node.op]
    if len(node.args) == 1:
        (arg,) = node.args
        # Promela has an operator `!!`.
        if len(arg.args) > 1 or (node.op == NOT and arg.args):
            return [symbol, "(" if node.op == NOT else " (", arg, ")"]
        return [symbol if node.op == NOT else symbol + " ", arg]
    row: list[str | Formula] = []
    for arg in node.args:
        is_literal = arg.op == NOT and not arg.args[0].args
        is_plain = not arg.args or (is_literal and node.op in (AND, OR))
        row += (arg, f" {symbol} ") if is_plain else ("(", arg, ")", f" {symbol} ")
    return row[:-1]
