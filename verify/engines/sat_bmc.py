"""Search all lassos of up to `bound` positions for one that tells two future formulas apart.

The formulas become one circuit, in which equal gates are shared, for a SAT solver. On two formulas that
have much in common, that takes under half the time of `bounded`. Finding no lasso proves nothing.
"""

from collections.abc import Callable, Iterable

from normalizer.formula import AND, ATOM, DUAL, IFF, IMPLIES, NOT, OR, XOR, Formula, subformulas
from verify.lasso import Lasso

# Up to about a second's work, and the same on every machine.
_MOST_CONFLICTS = 150_000
_TRUE, _FALSE = 1, -1

Row = list[int]
"""A literal for each position."""


def find_difference(lhs: Formula, rhs: Formula, bound: int) -> Lasso | None:
    """A lasso on whose first position the sides differ. Too hard a search raises TimeoutError."""
    from pysat.solvers import Minisat22

    with Minisat22() as solver:
        circuit = _Circuit(solver.add_clause, bound)
        rows: dict[Formula, Row] = {}
        for node in subformulas(lhs, rhs):
            rows[node] = circuit.row(node.op, [rows[arg] for arg in node.args])
        left, right = rows[lhs][0], rows[rhs][0]
        solver.append_formula([[left, right], [-left, -right]])
        solver.conf_budget(_MOST_CONFLICTS)
        if (found := solver.solve_limited()) is None:
            raise TimeoutError
        if not found:
            return None
        true = set(solver.get_model())
    atoms = {node.name: row for node, row in rows.items() if node.op == ATOM}
    letters = tuple(frozenset(name for name, row in atoms.items() if row[i] in true) for i in range(bound))
    start = [literal in true for literal in circuit.on_loop].index(True)
    return Lasso(tuple(sorted(atoms)), letters[:start], letters[start:])


def _negated(row: Iterable[int]) -> Row:
    return [-literal for literal in row]


class _Circuit:
    def __init__(self, add_clause: Callable[[Iterable[int]], object], bound: int) -> None:
        self._add = add_clause
        self._bound = bound
        self._variables = _TRUE
        self._gates: dict[frozenset[int], int] = {}
        self._add([_TRUE])
        self.on_loop = [*(self._fresh() for _ in range(bound - 1)), _TRUE]
        before = [_FALSE, *self.on_loop[:-1]]
        for earlier, later in zip(before, self.on_loop, strict=True):
            self._add([-earlier, later])
        self._starts_loop = list(map(self._and, self.on_loop, _negated(before)))

    def row(self, op: str, args: list[Row]) -> Row:
        if not args:
            return [{"1": _TRUE, "0": _FALSE}.get(op) or self._fresh() for _ in range(self._bound)]
        p, q = args[0], args[-1]
        if op in ("G", "FG", "R", "W", OR):
            return _negated(self.row(DUAL[op], list(map(_negated, args))))
        if op == NOT:
            return _negated(p)
        if op == AND:
            return list(map(self._and, *args))
        if op == IMPLIES:
            return self.row(OR, [_negated(p), q])
        if op in (IFF, XOR):
            q = q if op == IFF else _negated(q)
            return self.row(OR, [self.row(AND, [p, q]), self.row(AND, [_negated(p), _negated(q)])])
        if op == "X":
            return [*p[1:], self._somewhere(self._starts_loop, p)]
        if op == "GF":
            return [self._somewhere(self.on_loop, p)] * self._bound
        if op == "F":
            return self._until([_TRUE] * self._bound, p, self._somewhere(self.on_loop, p))
        if op not in ("U", "M"):
            raise ValueError(f"{op} is not a future operator")
        hold, goal = (p, q) if op == "U" else (q, self.row(AND, args))
        # A goal that is reached after the last position is reached within one round of the loop.
        return self._until(hold, goal, self._somewhere(self._starts_loop, self._until(hold, goal, _FALSE)))

    def _until(self, hold: Row, goal: Row, after_last: int) -> Row:
        row = [after_last]
        for holds, reached in zip(reversed(hold), reversed(goal), strict=True):
            row.append(-self._and(-reached, -self._and(holds, row[-1])))
        return row[:0:-1]

    def _somewhere(self, places: Row, row: Row) -> int:
        return -self._and(*_negated(map(self._and, places, row)))

    def _and(self, *literals: int) -> int:
        inputs = frozenset(literals) - {_TRUE}
        if _FALSE in inputs:
            return _FALSE
        if len(inputs) < 2:
            return next(iter(inputs), _TRUE)
        if inputs not in self._gates:
            self._gates[inputs] = gate = self._fresh()
            for literal in inputs:
                self._add((-gate, literal))
            self._add([gate, *_negated(inputs)])
        return self._gates[inputs]

    def _fresh(self) -> int:
        self._variables += 1
        return self._variables
