"""The clause calculus. Each clause holds at every position of one word that satisfies the premises."""

from typing import Any

from verify.kernel.checker import InvalidStep

Clause = list[int]
Row = list[Any]
# The literal `4 * node + 2 * next + negated` speaks of this position or the next. Node 1 is `Z 0`.
NEXT, FIRST, FIRST_ROWS = 2, 4, list[Row]([["0"], ["Z", 0]])
# For each eventuality: whether it is the negation of its node, and which operand it waits for.
GOALS = {"F": (0, 0), "U": (0, 1), "M": (0, 0), "G": (1, 0), "R": (1, 1), "W": (1, 0)}
PREVIOUS = {"O": "Y", "S": "Y", "H": "Z", "T": "Z"}


def require(condition: object, fault: str) -> None:
    if not condition:
        raise InvalidStep(fault)


class Calculus:
    def __init__(self, rows: list[Row]) -> None:
        self.rows, self.literals = rows, list[int]()
        for row in rows:
            self.literals.append(self.literals[row[1]] ^ 1 if row[0] == "!" else 4 * len(self.literals))

    def derive(self, clauses: list[Clause], steps: list[Row]) -> list[Clause]:
        for number, step in enumerate(steps, 1):
            try:
                clauses += self._conclusions(clauses, *step)
            except (InvalidStep, IndexError) as fault:
                reason = "it names no node or no earlier clause" if type(fault) is IndexError else fault
                raise InvalidStep(f"clause step {number} ({step[0]!r}): {reason}") from None
        return clauses

    def _conclusions(self, clauses: list[Clause], kind: str, first: Any, *rest: Any) -> list[Clause]:
        if kind == "rup":
            require(max(first, default=0) < 4 * len(self.rows), "it has a literal of no node")
            require(_propagates(set(first), rest[0], clauses), "its hints do not lead to a conflict")
            return [first]
        if kind in ("define", "unfold"):
            return self.definition(first) if kind == "define" else self.unfolding(first)
        if kind == "shift":
            return [[self._now(literal) + NEXT for literal in clauses[first]]]
        t = self._now(first)
        if kind == "refute":
            require({*self.derive([[FIRST ^ 1, t]], rest[0])[-1]} <= {FIRST ^ 1}, "it ends in no conflict")
            return [[FIRST ^ 1, t ^ 1]]
        # The other steps argue from a literal t that, once true, stays true.
        stays, side = (set(clauses[c]) for c in (rest[::-1] if kind == "induction" else rest[-2:]))
        require(stays <= {t ^ 1, t + NEXT}, "its literal is not shown to stay true")
        if kind == "induction":
            require(side <= {FIRST ^ 1, t}, "its literal is not shown to hold at first")
            return [[t]]
        if kind == "fairness":
            require(side <= {t ^ 1, self.goal(self._now(rest[0])) ^ 1}, "the goal is not shown to fail")
            return [[t ^ 1, rest[0] ^ 1]]
        x, y = self.rows[rest[0]], self.rows[rest[1]]
        require(x[0] == "context" and x[:2] == y[:2], "its nodes do not fill one context")
        require(side <= {t ^ 1, self.literals[x[2]] ^ 1, self.literals[y[2]]}, "the fillers are not ordered")
        return [[t ^ 1, 4 * rest[0] + 1, 4 * rest[1]]]

    def goal(self, eventuality: int) -> int:
        op, *operands = self.rows[eventuality // 4]
        require(op in GOALS and GOALS[op][0] == eventuality % 2, "it names no eventuality")
        return self.literals[int(operands[GOALS[op][1]])] ^ eventuality % 2

    def definition(self, node: int) -> list[Clause]:
        op, n = self.rows[node][0], 4 * node
        if op in GOALS or op in ("0", "1"):
            return self._recurrence(node, n + NEXT) if op in GOALS else [[n ^ (op == "0")]]
        require(op in ("&", "|", "->", "<->", "xor", "X", "Y", "Z"), f"{op} has no defining clauses")
        a, *others = (self.literals[operand] for operand in self.rows[node][1:])
        if op in ("<->", "xor"):
            n, b = n ^ (op == "xor"), others[0]
            return [[n ^ 1, a ^ 1, b], [n ^ 1, a, b ^ 1], [n, a, b], [n, a ^ 1, b ^ 1]]
        if op == "X":
            return [[n ^ 1, a + NEXT], [n, a + NEXT ^ 1]]
        if op in ("Y", "Z"):
            return [[n + NEXT ^ 1, a], [n + NEXT, a ^ 1], [FIRST ^ 1, n ^ (op == "Y")]]
        n, *parts = (literal ^ (op == "&") for literal in (n, a ^ (op == "->"), *others))
        return [*([n, part ^ 1] for part in parts), [n ^ 1, *parts]]

    def unfolding(self, previous: int) -> list[Clause]:
        op, node = self.rows[previous][0], self.rows[previous][-1]
        require(op in ("Y", "Z") and PREVIOUS.get(self.rows[node][0]) == op, "its node unfolds nothing")
        return self._recurrence(node, 4 * previous)

    def _recurrence(self, node: int, neighbour: int) -> list[Clause]:
        """`a U b == b | (a & X(a U b))`, and so for each operator, its dual and its mirror image."""
        op, *operands = self.rows[node]
        literals = 4 * node, neighbour, *(self.literals[operand] for operand in operands)
        n, k, *left, b = (literal ^ (op in "GRMHT") for literal in literals)
        return [[n, b ^ 1], [n, *(a ^ 1 for a in left), k ^ 1], *([n ^ 1, b, x] for x in (k, *left))]

    def _now(self, literal: int) -> int:
        require(literal < 4 * len(self.rows) and not literal & NEXT, "a literal is not of this position")
        return literal


def _propagates(false: set[int], hints: list[int], clauses: list[Clause]) -> bool:
    """Reverse unit propagation with hints, as in LRAT."""
    if any(literal ^ 1 in false for literal in false):
        return True
    for hint in hints:
        if len(left := set(clauses[hint]) - false) != 1:
            return not left
        false.add(left.pop() ^ 1)
    return False
