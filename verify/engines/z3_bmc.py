"""A search by Z3 for a lasso of at most `bound` positions. Finding none proves nothing.

Each subformula is a bit-vector whose bit i is its value at position i, and `start` is a one-hot
vector that marks where the loop begins. A subformula with past operators nested d deep has a
vector for each of the first d + 1 rounds of the loop, after which its values repeat.
"""

import z3

from normalizer.formula import AND, ATOM, IFF, IMPLIES, NOT, OR, PAST_OPS, XOR, Formula, join
from verify.lasso import Lasso, past_depths

_BOOLEAN = {NOT: "bvnot", AND: "bvand", OR: "bvor", XOR: "bvxor", IFF: "bvxnor"}
_WEAK = "GWRHT"


def find_model(formulas: list[Formula], bound: int, seconds: float) -> Lasso | None:
    """A lasso that satisfies one of the formulas. Raises TimeoutError after `seconds`."""
    encoding = _Encoding(join(OR, formulas), bound)
    solver = z3.Then("simplify", "solve-eqs", "bit-blast", "sat").solver()
    solver.set("timeout", max(1, int(min(seconds, 1e6) * 1000)))
    solver.from_string("\n".join(encoding.lines))
    answer = solver.check()
    if answer == z3.unsat:
        return None
    if answer != z3.sat:
        raise (MemoryError if "memory" in solver.reason_unknown() else TimeoutError)()
    model = solver.model()

    def value(symbol: str) -> int:
        return int(model.eval(z3.BitVec(symbol, bound), model_completion=True).as_long())

    rows = {name: value(symbol) for name, symbol in encoding.atoms.items()}
    letters = tuple(frozenset(name for name, bits in rows.items() if bits >> i & 1) for i in range(bound))
    loop = value("start").bit_length() - 1
    return Lasso(tuple(sorted(rows)), letters[:loop], letters[loop:])


class _Encoding:
    """SMT-LIB text, which Z3 reads much faster than Python builds terms. Atoms' names stay out of it."""

    def __init__(self, formula: Formula, bound: int) -> None:
        self.lines: list[str] = []
        self.atoms: dict[str, str] = {}
        self._bound = bound
        self._zero, self._one, self._last = (f"(_ bv{value} {bound})" for value in (0, 1, 1 << (bound - 1)))
        self._ones = f"(bvnot {self._zero})"
        self._declare("start")
        self._assert(f"(distinct start {self._zero})")
        self._assert(f"(= (bvand start (bvsub start {self._one})) {self._zero})")
        self._define("loop", "(bvneg start)")
        self._depths = past_depths(formula)
        self._numbers = {node: number for number, node in enumerate(self._depths)}
        for node, depth in self._depths.items():
            for turn in range(depth + 1):
                self._declare(self._symbol(node, turn))
            for turn in range(depth + 1):
                self._assert(f"(= {self._symbol(node, turn)} {self._value(node, turn)})")
        self._assert(self._meets(self._symbol(formula, 0), self._one))

    def _declare(self, symbol: str) -> None:
        self.lines.append(f"(declare-const {symbol} (_ BitVec {self._bound}))")

    def _define(self, symbol: str, term: str) -> None:
        self._declare(symbol)
        self._assert(f"(= {symbol} {term})")

    def _assert(self, term: str) -> None:
        self.lines.append(f"(assert {term})")

    def _symbol(self, node: Formula, turn: int) -> str:
        return f"n{self._numbers[node]}_{min(turn, self._depths[node])}"

    def _meets(self, vector: str, mask: str) -> str:
        return f"(distinct (bvand {vector} {mask}) {self._zero})"

    def _next(self, node: Formula, turn: int) -> str:
        wraps = self._meets(self._symbol(node, turn + 1), "start")
        return (
            f"(bvor (bvlshr {self._symbol(node, turn)} {self._one}) (ite {wraps} {self._last} {self._zero}))"
        )

    def _previous(self, node: Formula, turn: int, initially: bool) -> str:
        shifted = f"(bvshl {self._symbol(node, turn)} {self._one})"
        if turn == 0:
            return f"(bvor {shifted} {self._one})" if initially else shifted
        # In later rounds only the bits of the loop mean anything.
        wraps = self._meets(self._symbol(node, turn - 1), self._last)
        return f"(ite {wraps} (bvor {shifted} start) (bvand {shifted} (bvnot start)))"

    def _value(self, node: Formula, turn: int) -> str:
        op, args = node.op, [self._symbol(arg, turn) for arg in node.args]
        if op == ATOM:
            self.atoms[node.name] = self._symbol(node, 0)
            return self.atoms[node.name]
        if not args:
            return self._ones if op == "1" else self._zero
        if op in _BOOLEAN:
            return f"({_BOOLEAN[op]} {' '.join(args)})"
        if op == IMPLIES:
            return f"(bvor (bvnot {args[0]}) {args[1]})"
        if op in ("GF", "FG"):
            settled = self._symbol(node.args[0], self._depths[node])
            if op == "GF":
                return f"(ite {self._meets(settled, 'loop')} {self._ones} {self._zero})"
            return f"(ite {self._meets(f'(bvnot {settled})', 'loop')} {self._zero} {self._ones})"
        if op == "X":
            return self._next(node.args[0], turn)
        if op in "YZ":
            return self._previous(node.args[0], turn, op == "Z")
        return self._recurrence(node, turn, args)

    def _recurrence(self, node: Formula, turn: int, args: list[str]) -> str:
        op = node.op
        neighbour = self._previous(node, turn, op in _WEAK) if op in PAST_OPS else self._next(node, turn)
        outer, inner = ("bvor", "bvand") if op in "FUWOS" else ("bvand", "bvor")

        def given(other: str) -> str:
            return f"({outer} {args[-1]} " + (
                f"({inner} {args[0]} {other}))" if len(args) == 2 else f"{other})"
            )

        if op not in PAST_OPS and turn == self._depths[node]:
            # On the loop the recurrence has up to two solutions. Where nothing on the loop
            # decides it, a strong operator is false and a weak one is true.
            symbol = self._symbol(node, turn)
            if op in _WEAK:
                symbol, decides = f"(bvnot {symbol})", f"(bvnot {given(self._ones)})"
            else:
                decides = given(self._zero)
            self._assert(f"(=> {self._meets(symbol, 'loop')} {self._meets(decides, 'loop')})")
        return given(neighbour)
