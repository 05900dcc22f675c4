"""Immutable, interned formulas.

Equal formulas are one object, so `is` compares them and a pass over a formula visits each
shared subformula once. `make` changes nothing but this: it flattens, orders and deduplicates
the operands of `&` and `|`, and it fuses a G over an F into GF and an F over a G into FG.
"""

from __future__ import annotations

from _thread import RLock
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from operator import attrgetter
from weakref import ref

ATOM, NOT, AND, OR, IMPLIES, IFF, XOR = "ap", "!", "&", "|", "->", "<->", "xor"
# These two occur in rules only: `c[x]`, and the place in a context where `x` goes.
CONTEXT, HOLE_OP = "context", "hole"

JUNCTIONS = frozenset({AND, OR})
STRONG_OPS = frozenset({"U", "M", "F"})
WEAK_OPS = frozenset({"W", "R", "G"})
LIMIT_OPS = frozenset({"GF", "FG"})
FUTURE_OPS = STRONG_OPS | WEAK_OPS | LIMIT_OPS | {"X"}
PAST_OPS = frozenset("YZOHST")
UNARY_OPS = frozenset({NOT, "X", "F", "G", "GF", "FG", "Y", "Z", "O", "H"})
BINARY_OPS = frozenset({IMPLIES, IFF, XOR, "U", "W", "R", "M", "S", "T"})

_DUAL_PAIRS = ["0 1", "& |", "X X", "F G", "GF FG", "U R", "W M", "Y Z", "O H", "S T"]
DUAL = {a: b for one, other in map(str.split, _DUAL_PAIRS) for a, b in [(one, other), (other, one)]}
"""The operator that a negation turns each operator into."""


class _Fields:
    __slots__ = ("__weakref__", "args", "key", "name", "op", "size")

    op: str
    args: tuple[Formula, ...]
    name: str
    size: int
    key: tuple[int, str, int]


class Formula(_Fields):
    """An LTL formula. Build one with `parse`; `str` gives Spot's syntax.

    `op` is the operator as printed (`"ap"` for an atom, whose `name` is set), and `args` are the
    operands. `size` counts the atoms and operators of the syntax tree: `GF` and `FG` are two, an
    `&` or `|` of any width is one, and a constant is none. Spot's `length` counts constants, and an
    `&` or `|` of n operands as n - 1.
    """

    __slots__ = ()

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("formulas are immutable")

    def to(self, syntax: str) -> str:
        """The text in "spot", "smv", "spin", "owl", "lbt" or "latex", or an `LtlError` if it has none."""
        return printers["dialect"](self, syntax)

    def __str__(self) -> str:
        return printers["spot"](self)

    def __repr__(self) -> str:
        return f"parse({printers['abbreviated'](self)!r})"

    def _repr_latex_(self) -> str:
        return f"${printers['notebook'](self)}$"

    def __reduce__(self) -> tuple[object, ...]:
        # A flat table, because pickle recurses into nested objects.
        index = {node: row for row, node in enumerate(subformulas(self))}
        return _from_table, ([(f.op, f.name, [*map(index.get, f.args)]) for f in index],)


printers: dict[str, Callable[..., str]] = {}
"""Filled in by the package. Printers import this module, so it cannot import them."""


# Pickles refer to this function by its name.
def _from_table(table: list[tuple[str, str, list[int]]]) -> Formula:
    nodes: list[Formula] = []
    for op, name, rows in table:
        args = tuple(map(nodes.__getitem__, rows))
        nodes.append(named(op, name, args) if name or not args else make(op, args))
    return nodes[-1]


_pool: dict[tuple[object, ...], ref[Formula]] = {}
_pool_lock = RLock()
# Sizes stop here. A short certificate can describe a tree whose size has thousands of digits.
_HUGE = 1 << 62
_MIN_SWEEP = 30_000
_sweep_at = _MIN_SWEEP
_by_key = attrgetter("key")


def _number(text: str) -> int:
    """Like `hash`, but the same in every process, so that operands sort the same way."""
    return int.from_bytes(text.encode("utf-8", "surrogatepass")) % 2_305_843_009_213_693_921


# For each operator: the nodes that it counts for, and its part in a sort key.
_OPERATORS = {
    op: (2 if op in LIMIT_OPS else 0 if op in ("0", "1") else 1, _number(op))
    for op in (*UNARY_OPS, *BINARY_OPS, *JUNCTIONS, ATOM, CONTEXT, HOLE_OP, "0", "1")
}


def _create(identity: tuple[object, ...], op: str, args: tuple[Formula, ...], name: str) -> Formula:
    size, number = _OPERATORS[op]
    digest = 0
    for arg in args:
        size += arg.size
        digest = (digest * 1_000_003 + arg.key[2]) % 0x1FFFFFFFFFFFFFFF
    if size > _HUGE:
        size = _HUGE
    node = _Fields()
    node.op, node.args, node.name, node.size = op, args, name, size
    # Operands sort by structure alone, never by age, so output does not depend on history.
    if name or not args:
        node.key = size, name, hash((number, digest, _number(name)))
    elif op == NOT and args[0].op == ATOM:
        node.key = 1, args[0].name, args[0].key[2] + 1
    else:
        node.key = size, args[0].key[1], hash((number, digest))
    node.__class__ = Formula
    fresh: Formula = node  # type: ignore[assignment]
    entry = ref(fresh)
    if _pool.setdefault(identity, entry) is not entry or len(_pool) > _sweep_at:
        with _pool_lock:
            # The entry is dead, or another thread was faster, or this one is in and the pool is full.
            known = _pool.setdefault(identity, entry)()
            if known is None:
                _pool[identity] = entry
            if len(_pool) > _sweep_at:
                _sweep()
            return known or fresh
    return fresh


def _sweep() -> None:
    """Forget dead formulas, newest first, since an entry keeps its operands alive."""
    global _sweep_at
    identities = list(_pool)
    while identities:
        identity = identities.pop()
        if _pool[identity]() is None:
            del _pool[identity]
    _sweep_at = max(_MIN_SWEEP, 2 * len(_pool))


def named(op: str, name: str, args: tuple[Formula, ...] = ()) -> Formula:
    """A leaf, or a context applied to its filler."""
    identity = (op, args, name)
    entry = _pool.get(identity)
    return (entry and entry()) or _create(identity, op, args, name)


def atom(name: str) -> Formula:
    return named(ATOM, name)


TRUE, FALSE, HOLE = named("1", ""), named("0", ""), named(HOLE_OP, "")


def make(op: str, args: tuple[Formula, ...]) -> Formula:
    """The formula with this operator and these operands."""
    identity = (op, args)
    entry = _pool.get(identity)
    if entry is not None and (known := entry()) is not None:
        return known
    if op in JUNCTIONS:
        return join(op, args)
    inner = args[0].op
    if (op == "G" and inner == "F") or (op == "F" and inner == "G"):
        return make(op + inner, args[0].args)
    if (op == "GF" and inner == "G") or (op == "FG" and inner == "F"):
        # Fuse from the inside, as reading the printed text would.
        return make(op[0], (make(op[1], args),))
    return _create(identity, op, args, "")


def join(op: str, parts: Iterable[Formula]) -> Formula:
    """The conjunction or disjunction of any number of formulas."""
    flat: list[Formula] = []
    for part in parts:
        if part.op == op:
            flat += part.args
        else:
            flat.append(part)
    # Operands mostly come in sorted runs, which a set would break up.
    flat.sort(key=_by_key)
    args = tuple(flat if len(set(flat)) == len(flat) else dict.fromkeys(flat))
    if len(args) < 2:
        return args[0] if args else TRUE if op == AND else FALSE
    identity = (op, args)
    entry = _pool.get(identity)
    return (entry and entry()) or _create(identity, op, args, "")


def negation(formula: Formula) -> Formula:
    return make(NOT, (formula,))


def is_sugar(node: Formula) -> bool:
    """Whether negation normal form forbids this node."""
    return node.op in (IMPLIES, IFF, XOR) or (node.op == NOT and node.args[0].op != ATOM)


def operands(op: str, formula: Formula) -> tuple[Formula, ...]:
    """The conjuncts or disjuncts of a formula, which may be the only one."""
    return formula.args if formula.op == op else (formula,)


def with_args(node: Formula, args: Sequence[Formula]) -> Formula:
    """`node` with other operands."""
    if not args:
        return node
    return named(CONTEXT, node.name, tuple(args)) if node.op == CONTEXT else make(node.op, tuple(args))


def subformulas(
    *roots: Formula, skip: Container[Formula] = (), enter: Callable[[Formula], object] | None = None
) -> Iterator[Formula]:
    """Each distinct subformula once, operands before their parents.

    Nodes in `skip` are left out with all below them. A node that fails `enter` counts as a leaf.
    """
    seen: set[Formula] = set()
    stack: list[Formula | None] = list(reversed(roots))
    waiting: list[Formula] = []
    while stack:
        node = stack.pop()
        if node is None:
            yield waiting.pop()
        elif node not in seen and node not in skip:
            seen.add(node)
            if node.args and (enter is None or enter(node)):
                waiting.append(node)
                stack.append(None)
                stack.extend(node.args[::-1])
            else:
                yield node


def substitute(
    formula: Formula, replacements: dict[Formula, Formula], enter: Callable[[Formula], object] | None = None
) -> Formula:
    """Replace the outermost occurrences of some subformulas, below the nodes that pass `enter`."""
    done = dict(replacements)
    for node in subformulas(formula, skip=replacements, enter=enter):
        if enter is None or enter(node):
            done[node] = with_args(node, [done.get(arg, arg) for arg in node.args])
    return done.get(formula, formula)
