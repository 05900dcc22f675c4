"""Bounded model checking of many subsets of some formulas, in one incremental SAT solver.

Each formula is encoded once and switched on by an assumption. Where a subset has no short model, the
assumptions that the solver's refutation used are an unsat core. That holds for short words only, so it is a
guess at a core, which a complete engine must confirm.
"""

from collections.abc import Iterable, Sequence
from time import monotonic
from typing import NamedTuple

from normalizer.formula import ATOM, Formula, subformulas
from verify.engines.lasso_bmc import Circuit, Row
from verify.lasso import Lasso

# With too short a bound, a search may be a pigeonhole problem. A longer bound is then the way out.
_TURNS, _CONFLICTS_A_TURN = 5, 1000
_MOST_LITERALS = 1_500_000


class Core(NamedTuple):
    formulas: list[Formula]
    pinned: set[str]
    """The atoms whose pinned values were used too."""


class IncrementalBmc:
    """For the lassos of up to `bound` positions."""

    def __init__(self, bound: int) -> None:
        from pysat.solvers import Minisat22

        self._bound = bound
        self._solver = Minisat22()
        self._circuit = Circuit(self._solver.add_clause, bound)
        self._rows: dict[Formula, Row] = {}
        self._atoms: dict[str, Row] = {}
        self._literals = 0

    @property
    def nodes(self) -> int:
        return len(self._rows)

    def solve(
        self,
        formulas: Sequence[Formula],
        atoms: Iterable[str],
        seconds: float,
        pins: Lasso | None = None,
    ) -> Lasso | Core:
        """A word over the formulas' `atoms` that satisfies them all. Raises TimeoutError or MemoryError.

        `pins` has `bound` positions. The word then has the same loop, and the same values of its atoms.
        """
        end = monotonic() + seconds
        self._encode(formulas, end)
        meanings: dict[int, Formula | str] = {}
        if pins:
            for position, letter in enumerate(pins.prefix + pins.cycle):
                for name in pins.atoms:
                    meanings[self._atoms[name][position] * (1 if name in letter else -1)] = name
        for formula in reversed(formulas):
            meanings[self._rows[formula][0]] = formula
        on_loop = self._circuit.on_loop
        loop = [one if i >= len(pins.prefix) else -one for i, one in enumerate(on_loop)] if pins else []
        # The earlier an assumption, the likelier the refutation is to do with it alone.
        assumptions = [*loop, *reversed(meanings)]
        for _ in range(_TURNS):
            if monotonic() > end:
                raise TimeoutError
            self._solver.conf_budget(_CONFLICTS_A_TURN)
            if (found := self._solver.solve_limited(assumptions)) is not None:
                break
        else:
            raise TimeoutError
        if not found:
            used = [meanings[literal] for literal in self._solver.get_core() or () if literal in meanings]
            return Core(
                [one for one in used if isinstance(one, Formula)],
                {one for one in used if isinstance(one, str)},
            )
        model = self._solver.get_model()

        def is_true(variable: int) -> bool:
            return variable <= len(model) and bool(model[variable - 1] > 0)

        rows = [(name, self._atoms[name]) for name in sorted(atoms)]
        letters = tuple(
            frozenset([name for name, row in rows if is_true(row[i])]) for i in range(self._bound)
        )
        start = list(map(is_true, on_loop)).index(True)
        return Lasso(tuple(name for name, _ in rows), letters[:start], letters[start:])

    def _encode(self, formulas: Sequence[Formula], end: float) -> None:
        rows = self._rows
        for node in subformulas(*formulas, skip=rows):
            if self._literals > _MOST_LITERALS:
                raise MemoryError
            if monotonic() > end:
                raise TimeoutError
            rows[node] = self._circuit.row(node.op, [rows[arg] for arg in node.args])
            self._literals += len(rows[node])
            if node.op == ATOM:
                self._atoms[node.name] = rows[node]
