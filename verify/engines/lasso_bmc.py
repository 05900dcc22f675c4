"""Bounded model checking: search all lassos of up to `bound` positions. Finding no model proves nothing.

This is the linear encoding of Latvala, Biere, Heljanko and Junttila ("Simple is better: efficient bounded
model checking for past LTL", 2005), as a circuit with shared gates and Tseitin's clauses. Z3 and MiniSat
both solve it. It follows the semantics and shares no code with `symbolic/bmc.py`, which unrolls the
tableau, because this search is the check on what the provers say.
"""

from collections.abc import Callable, Iterable
from time import monotonic

from normalizer.formula import AND, ATOM, DUAL, IFF, IMPLIES, NOT, OR, PAST_OPS, XOR, Formula, subformulas
from verify.lasso import Lasso

# Up to about a second's work, and the same on every machine.
_MOST_CONFLICTS = 150_000
_TRUE, _FALSE = 1, -1

Row = list[int]
"""A literal for each position. Below past operators nested d deep, d more rounds of the loop follow, after
which the values repeat. In those rounds only the positions of the loop mean anything."""
Clauses = list[list[int]]
Solver = Callable[[Clauses, list[int], float], set[int] | None]
"""Takes clauses, the variables of interest and a time. Gives those that are true in a model, if any."""


def find_model(formulas: list[Formula], bound: int, seconds: float, solve: Solver) -> Lasso | None:
    """A lasso that satisfies one of the formulas. Too hard a search raises TimeoutError."""
    clauses: Clauses = []
    circuit = Circuit(clauses.append, bound)
    rows: dict[Formula, Row] = {}
    for node in subformulas(*formulas):
        rows[node] = circuit.row(node.op, [rows[arg] for arg in node.args])
    clauses.append([_FALSE, *(rows[formula][0] for formula in formulas)])
    atoms = {node.name: row for node, row in rows.items() if node.op == ATOM}
    wanted = [variable for row in (circuit.on_loop, *atoms.values()) for variable in row]
    if (true := solve(clauses, wanted, seconds)) is None:
        return None
    letters = tuple(frozenset(name for name, row in atoms.items() if row[i] in true) for i in range(bound))
    start = [literal in true for literal in circuit.on_loop].index(True)
    return Lasso(tuple(sorted(atoms)), letters[:start], letters[start:])


def minisat(clauses: Clauses, wanted: list[int], seconds: float) -> set[int] | None:
    from pysat.solvers import Minisat22

    with Minisat22(bootstrap_with=clauses) as solver:
        solver.conf_budget(_MOST_CONFLICTS)
        if (found := solver.solve_limited()) is None:
            raise TimeoutError
        return set(solver.get_model()).intersection(wanted) if found else None


def z3_sat(clauses: Clauses, wanted: list[int], seconds: float) -> set[int] | None:
    """Z3 reads DIMACS text much faster than Python builds its terms."""
    import z3

    solver, end = z3.Tactic("sat").solver(), monotonic() + seconds
    solver.set("timeout", int(min(seconds, 1e6) * 1000) + 1)
    lines = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    solver.from_string(
        f"p cnf {max(abs(one) for clause in clauses for one in clause)} {len(clauses)}\n{lines}"
    )
    if (answer := solver.check()) == z3.unsat:
        return None
    if answer != z3.sat:
        raise MemoryError if monotonic() < end else TimeoutError
    model = solver.model()
    return {variable for variable in wanted if z3.is_true(model.eval(z3.Bool(variable)))}


def _negated(row: Iterable[int]) -> Row:
    return [-literal for literal in row]


class Circuit:
    def __init__(self, add_clause: Callable[[list[int]], object], bound: int) -> None:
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
        bound = self._bound
        if not args:
            return [{"1": _TRUE, "0": _FALSE}.get(op) or self._fresh() for _ in range(bound)]
        if op in ("G", "FG", "R", "W", "Z", "H", "T", OR):
            return _negated(self.row(DUAL[op], list(map(_negated, args))))
        length = max(map(len, args)) + bound * (op in PAST_OPS)
        args = [arg + arg[-bound:] * ((length - len(arg)) // bound) for arg in args]
        p, q = args[0], args[-1]
        if op == NOT:
            return _negated(p)
        if op == AND:
            return list(map(self._and, *args))
        if op == IMPLIES:
            return self.row(OR, [_negated(p), q])
        if op in (IFF, XOR):
            q = q if op == IFF else _negated(q)
            return self.row(OR, [self.row(AND, [p, q]), self.row(AND, [_negated(p), _negated(q)])])
        if op == "GF":
            return [self._somewhere(self.on_loop, p[-bound:])] * bound
        if op == "X":
            return [self._next(p, i, min(i + 1, length - bound)) for i in range(length)]
        if op == "Y":
            return [self._previous(p, i) for i in range(length)]
        hold, goal = (q, self.row(AND, args)) if op == "M" else (p if args[1:] else [_TRUE] * length, q)
        if op in PAST_OPS:
            row: Row = []
            for i in range(length):
                row.append(self._either(goal[i], self._and(hold[i], self._previous(row, i))))
            return row
        # A goal that is reached after the last position is reached within one round of the loop.
        if op == "F":
            after = self._somewhere(self.on_loop, p[-bound:])
        else:
            after = self._somewhere(self._starts_loop, self._until(hold[-bound:], goal[-bound:], _FALSE))
        row = self._until(hold[-bound:], goal[-bound:], after)
        for start in reversed(range(0, length - bound, bound)):
            after = self._somewhere(self._starts_loop, row[:bound])
            row[:0] = self._until(hold[start : start + bound], goal[start : start + bound], after)
        return row

    def _next(self, row: Row, i: int, next_round: int) -> int:
        if (i + 1) % self._bound:
            return row[i + 1]
        return self._somewhere(self._starts_loop, row[next_round : next_round + self._bound])

    def _previous(self, row: Row, i: int) -> int:
        if i < self._bound:
            return row[i - 1] if i else _FALSE
        # In later rounds, the start of the loop follows the end of the round before.
        starts, end = self._starts_loop[i % self._bound], row[i - i % self._bound - 1]
        return self._either(self._and(starts, end), self._and(-starts, row[i - 1]))

    def _until(self, hold: Row, goal: Row, after_last: int) -> Row:
        row = [after_last]
        for holds, reached in zip(reversed(hold), reversed(goal), strict=True):
            row.append(-self._and(-reached, -self._and(holds, row[-1])))
        return row[:0:-1]

    def _somewhere(self, places: Row, row: Row) -> int:
        return self._either(*map(self._and, places, row))

    def _either(self, *literals: int) -> int:
        return -self._and(*_negated(literals))

    def _and(self, *literals: int) -> int:
        inputs = frozenset(literals) - {_TRUE}
        if _FALSE in inputs:
            return _FALSE
        if len(inputs) < 2:
            return next(iter(inputs), _TRUE)
        if inputs not in self._gates:
            self._gates[inputs] = gate = self._fresh()
            for literal in inputs:
                self._add([-gate, literal])
            self._add([gate, *_negated(inputs)])
        return self._gates[inputs]

    def _fresh(self) -> int:
        self._variables += 1
        return self._variables
