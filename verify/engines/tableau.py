"""Satisfiability by a tableau whose transitions Z3 enumerates: a complete procedure without Spot.

A state is the set of formulas owed at a position. A transition also says which U, M and F it
postpones. Owing or postponing less is never worse, so only transitions that no known one beats are
listed. There is a model exactly if some reachable cycle postpones no formula all the time.
"""

from time import monotonic

import z3

from normalizer.formula import AND, ATOM, LIMIT_OPS, NOT, OR, STRONG_OPS, Formula, subformulas
from verify.engines.fair_cycles import Edge, State, fair_lasso
from verify.engines.past_elimination import without_past
from verify.kernel.form import nnf
from verify.lasso import Lasso


def find_model(formulas: list[Formula], seconds: float) -> Lasso | None:
    """A word that satisfies one of the formulas, or None if there is none."""
    deadline = monotonic() + seconds
    for formula in formulas:
        future, originals = without_past(formula)
        tableau = _Tableau(nnf(future), originals, deadline)
        if found := fair_lasso(tableau.start, tableau.edges):
            prefix, cycle = (tuple(edge.letter for edge in part) for part in found)
            return Lasso(tuple(sorted(originals.values())), prefix, cycle)
    return None


class _Tableau:
    def __init__(self, formula: Formula, originals: dict[str, str], deadline: float) -> None:
        self._originals = originals
        self._deadline = deadline
        self._context = z3.Context()
        self._lines = ["(set-logic QF_FD)"]
        self._atoms: list[str] = []
        self._costs: list[str] = []
        # For each symbol that says "owed next", a symbol that implies that the formula holds now.
        self._demands: dict[str, str] = {}
        terms: dict[Formula, str] = {}
        for node in subformulas(formula):
            terms[node] = self._term(node, [terms[arg] for arg in node.args])
        self.start = frozenset([self._owed(terms[formula])])
        self._run("".join(self._lines))

    def _run(self, commands: str) -> str:
        return str(z3.Z3_eval_smtlib2_string(self._context.ref(), commands))

    def _symbol(self, prefix: str, implies: str = "true") -> str:
        symbol = f"{prefix}{len(self._lines)}"
        self._lines.append(f"(declare-const {symbol} Bool)(assert (=> {symbol} {implies}))")
        return symbol

    def _owed(self, term: str) -> str:
        self._costs.append(symbol := self._symbol("owed"))
        self._demands[symbol] = self._symbol("now", term)
        return symbol

    def _term(self, node: Formula, args: list[str]) -> str:
        op = node.op
        if op == ATOM:
            self._lines.append(f"(declare-const {node.name} Bool)")
            self._atoms.append(node.name)
            return node.name
        if not args:
            return "true" if op == "1" else "false"
        if op == NOT:
            return f"(not {args[0]})"
        if op in (AND, OR):
            return self._symbol("now", f"({'and' if op == AND else 'or'} {' '.join(args)})")
        if op == "X":
            return self._owed(args[0])
        if op in LIMIT_OPS:
            return self._temporal(op[0], [self._temporal(op[1], args)])
        return self._temporal(op, args)

    def _temporal(self, op: str, args: list[str]) -> str:
        p, q = args[0], args[-1]
        goal, hold = {"F": (p, "true"), "G": ("false", p)}.get(op) or (
            (q, p) if op in "UW" else (f"(and {p} {q})", q)
        )
        now = self._symbol("now")
        later = self._owed(now)
        if op in STRONG_OPS:
            self._costs.append(later := self._symbol("postponed", later))
        self._lines.append(f"(assert (=> {now} (or {goal} (and {hold} {later}))))")
        return now

    def edges(self, state: State) -> list[Edge]:
        """Transitions from `state`. Any other one owes and postpones all that one of these does."""
        found = []
        self._run("(push)" + "".join(f"(assert {self._demands[owed]})" for owed in sorted(state)))
        while (true := self._solve([])) is not None:
            while true is not None:
                cheapest = true
                paid = [symbol for symbol in self._costs if symbol in true]
                self._run(f"(assert (not (and true {' '.join(paid)})))")
                true = self._solve([symbol for symbol in self._costs if symbol not in true])
            owed = frozenset(paid).intersection(self._demands)
            letter = frozenset(name for symbol, name in self._originals.items() if symbol in cheapest)
            found.append(Edge(owed, frozenset(paid) - owed, letter))
        self._run("(pop)")
        return found

    def _solve(self, false: list[str]) -> set[str] | None:
        """The atoms and costs that are true in some solution, or None if there is no solution."""
        assumptions = " ".join(f"(not {symbol})" for symbol in false)
        answer = self._run(f"(check-sat-assuming ({assumptions}))").strip()
        if answer not in ("sat", "unsat") or monotonic() > self._deadline:
            raise TimeoutError()
        if answer == "unsat":
            return None
        values = self._run(f"(get-value ({' '.join(self._atoms + self._costs)}))")
        words = values.replace("(", " ").replace(")", " ").split()
        return {symbol for symbol, value in zip(words[::2], words[1::2], strict=True) if value == "true"}
