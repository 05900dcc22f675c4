"""Syntactic implication, by the rules in `implication.rules`.

After Somenzi and Bloem, "Efficient Büchi automata from LTL formulae" (CAV 2000). Pure eventualities
and purely universal formulas are those of Etessami and Holzmann, "Optimizing Büchi automata" (CONCUR 2000).
"""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import repeat

from normalizer.formula import AND, FALSE, JUNCTIONS, NOT, OR, TRUE, Formula, join, subformulas
from normalizer.rewrite.engine.rule_compiler import RuleIndex
from normalizer.rewrite.engine.signatures import ALL, Signatures
from normalizer.rewrite.engine.strong_weak import bind
from normalizer.rewrite.engine.trace import Proof
from normalizer.rewrite.engine.traits import FUTURE, traits

# These rules take junctions of any width, so they are applied by name below.
_BY_NAME = "same from-false to-true to-and from-or from-and to-or from-opposite to-opposite"
_RULES = RuleIndex("implication", omit=_BY_NAME.split())
# How many goals a question may try rules on, by the bit length of its size. Most questions about
# large formulas pass the sample only by chance, and failing is what costs time.
_FUEL = (40, 40, 40, 30, 24, 12, 4)
_MOST_GOALS = 120
_DEEPEST = 40
_MOST_REMEMBERED = 40_000
# The operators that always make a formula eventual, and those that do if all operands are.
# For the last, the right operand is enough. Other cases are left to the search, or simplify away.
_OPERATORS = {
    "eventual": ({"F", "GF", "FG"}, {"G", "W", "R", "X", *JUNCTIONS}, "R"),
    "universal": ({"G", "GF", "FG"}, {"F", "M", "U", "W", "X", *JUNCTIONS}, "W"),
}


class EventualUniversal(dict[Formula, Proof]):
    """Derives that a formula is eventual (`Xp -> p`) or universal (`p -> Xp`) from its shape.

    Maps it to the proof, which is empty if there is none.
    """

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._always, self._inheriting, self._by_right = _OPERATORS[kind]

    def __call__(self, formula: Formula) -> bool:
        return bool(self[formula])

    def __missing__(self, formula: Formula) -> Proof:
        for node in subformulas(formula, skip=self, enter=self._inherits):
            deciding = node.args[1:] if node.op == self._by_right else node.args
            holds = node.op in self._always or (self._inherits(node) and all(map(self.get, deciding)))
            self[node] = [partial(self._proof, node)] if holds else []
        return self[formula]

    def _inherits(self, node: Formula) -> bool:
        return node.op in self._inheriting and bool(traits[node] & FUTURE)

    def _proof(self, node: Formula) -> Proof:
        op, args = node.op, node.args
        if op == "X":
            p, q = (node, args[0]) if self._kind == "eventual" else (args[0], node)
            return [self[args[0]], ("X-implies-X", {"p": p, "q": q})]
        if op in JUNCTIONS:
            p, q = join(op, args[: len(args) // 2]), join(op, args[len(args) // 2 :])
            return [self[p], self[q], (f"{self._kind}-{'and' if op == AND else 'or'}", {"p": p, "q": q})]
        if op == self._by_right and (op == "W" or not self[args[0]]):
            return [self[args[1]], (f"{self._kind}-{op}-right", bind(node))]
        inherited = [] if op in self._always else [self[arg] for arg in args]
        return [*inherited, (f"{self._kind}-{op}", bind(node))]


class _Caches:
    """Results that depend on formulas alone, so that they can serve the next input too."""

    def __init__(self) -> None:
        self.bits = Signatures()
        self.proofs: dict[tuple[Formula, Formula], Proof] = {}
        self.eventual, self.universal = EventualUniversal("eventual"), EventualUniversal("universal")


_shared = _Caches()


class Implications:
    """A sound and incomplete search. Its fuel depends on the question alone, so answers can be kept.

    It logs nothing. A derivation asks for the `proof` of each implication that it turns out to need.
    """

    def __init__(self) -> None:
        global _shared
        if len(_shared.bits) + len(_shared.proofs) > _MOST_REMEMBERED:
            _shared = _Caches()
        self.bits, self._proofs = _shared.bits, _shared.proofs
        self.eventual, self.universal = _shared.eventual, _shared.universal
        self._tried: dict[tuple[Formula, Formula], Proof | None] = {}
        self._steps: Proof = []
        """Those of the goal that the search is at."""
        self._depth = self._fuel = self._most_goals = 0

    def __call__(self, premise: Formula, conclusion: Formula) -> bool:
        inside = self.bits[premise]
        return inside & self.bits[conclusion] == inside and bool(self.proof(premise, conclusion))

    def proof(self, premise: Formula, conclusion: Formula) -> Proof:
        """It is empty if none is found."""
        key = premise, conclusion
        proof = self._proofs.get(key)
        if proof is None:
            scale = (premise.size + conclusion.size).bit_length()
            fuel = _FUEL[scale] if scale < len(_FUEL) else 0
            proof = self._proofs[key] = self.search(premise, conclusion, fuel, _MOST_GOALS)
        return proof

    def search(self, premise: Formula, conclusion: Formula, fuel: int, most_goals: int) -> Proof:
        self._tried, self._steps = {}, []
        self._depth, self._fuel, self._most_goals = 0, fuel, most_goals
        self._implies(premise, conclusion)
        return self._steps

    def _implies(self, premise: Formula, conclusion: Formula) -> bool:
        """Adds to the steps if it succeeds."""
        if premise is conclusion:
            return self._by("same", p=premise)
        inside = self.bits[premise]
        if inside & self.bits[conclusion] != inside:
            return False
        key, tried, steps = (premise, conclusion), self._tried, self._steps
        proof = tried.get(key)
        if premise.op == "X" and premise.args[0] is conclusion:
            proof = self.eventual[conclusion] or proof
        elif conclusion.op == "X" and conclusion.args[0] is premise:
            proof = self.universal[premise] or proof
        if not proof:
            if key in tried or len(tried) >= self._most_goals or self._depth >= _DEEPEST:
                return False
            tried[key], self._steps = None, []
            self._depth += 1
            if self._by_junction(premise, conclusion) or self._by_rule(premise, conclusion):
                proof = tried[key] = self._steps
            self._depth -= 1
            self._steps = steps
            if not proof:
                return False
        steps.append(proof)
        return True

    def _by(self, rule: str, **bindings: Formula) -> bool:
        self._steps.append((rule, bindings))
        return True

    def _by_junction(self, premise: Formula, conclusion: Formula) -> bool:
        implies = self._implies
        if premise is FALSE:
            return self._by("from-false", p=conclusion)
        if conclusion is TRUE:
            return self._by("to-true", p=premise)
        if (
            premise.op == conclusion.op in JUNCTIONS
            and (answer := self._by_overlap(premise, conclusion)) is not None
        ):
            return answer
        if conclusion.op == AND or premise.op == OR:
            op, whole, split = (
                (AND, premise, conclusion) if conclusion.op == AND else (OR, conclusion, premise)
            )
            if not self._each(op, whole, split.args):
                return False
            self._steps.append(partial(combined, op, whole, split.args))
            return True
        bits = self.bits
        if premise.op == AND:
            allowed = bits[conclusion]
            for part in premise.args:
                if bits[part] | allowed == allowed and implies(part, conclusion):
                    return self._by("from-and", p=part, q=premise, r=conclusion)
            if not bits[premise] and (pair := self._opposites("from-opposite", premise, conclusion)):
                return self._by("from-and", p=pair, q=premise, r=conclusion)
        if conclusion.op == OR:
            inside = bits[premise]
            for part in conclusion.args:
                if inside & bits[part] == inside and implies(premise, part):
                    return self._by("to-or", p=part, q=conclusion, r=premise)
            if bits[conclusion] == ALL and (pair := self._opposites("to-opposite", conclusion, premise)):
                return self._by("to-or", p=pair, q=conclusion, r=premise)
        return False

    def _each(self, op: str, whole: Formula, parts: Iterable[Formula]) -> bool:
        """Whether `whole` implies each conjunct, or each disjunct implies it."""
        pairs = (repeat(whole), parts) if op == AND else (parts, repeat(whole))
        return all(map(self._implies, *pairs))

    def _by_overlap(self, premise: Formula, conclusion: Formula) -> bool | None:
        """Operands that two junctions share take one step together. None if they share too few."""
        op = premise.op
        whole, split = (premise, conclusion) if op == AND else (conclusion, premise)
        given = set(whole.args)
        own = tuple([part for part in split.args if part not in given])
        if len(split.args) - len(own) < 2:
            return None
        if not self._each(op, whole, own):
            return False

        def proof() -> Proof:
            shared = join(op, given.intersection(split.args))
            taken = "from-and" if op == AND else "to-or", {"p": shared, "q": whole, "r": shared}
            return [("same", {"p": shared}), taken, combined(op, whole, (shared, *own))]

        self._steps.append(proof)
        return True

    def _opposites(self, rule: str, junction: Formula, other_side: Formula) -> Formula | None:
        """An atom with its negation, if the junction has both, which settles the implication."""
        for part in junction.args:
            if part.op == NOT and part.args[0] in junction.args:
                self._by(rule, p=part.args[0], q=other_side)
                return join(junction.op, (part, part.args[0]))
        return None

    def _by_rule(self, premise: Formula, conclusion: Formula) -> bool:
        # Splitting those junctions loses nothing, so no rule can do more.
        if not self._fuel or conclusion.op == AND or premise.op == OR:
            return False
        self._fuel -= 1
        bits, implies, steps = self.bits, self._implies, self._steps
        for rule, match in _RULES["->", premise.op, conclusion.op]:
            if (bindings := match(bits, implies, premise, conclusion)) is not None:
                steps.append((rule, bindings))
                return True
            if steps:
                steps.clear()
        return False


def combined(op: str, whole: Formula, parts: Sequence[Formula]) -> Proof:
    """That `whole` implies the conjunction of parts that it implies, or the dual of that."""
    if len(parts) < 2:
        return []
    halves = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    step = (
        "to-and" if op == AND else "from-or",
        {"p": whole, "q": join(op, halves[0]), "r": join(op, halves[1])},
    )
    return [combined(op, whole, halves[0]), combined(op, whole, halves[1]), step]
