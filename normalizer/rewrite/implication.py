"""Derive implications between formulas from the rules in `implication.rules`."""

from normalizer.formula import AND, FALSE, NOT, OR, TRUE, Formula, join
from normalizer.rewrite.engine import Engine
from normalizer.rewrite.matching import RuleIndex
from normalizer.rewrite.signature import Signatures

# The first rules of the file take junctions of any width, so they are applied by name below.
_RULES = RuleIndex(
    "implication",
    omit=(
        "same",
        "from-false",
        "to-true",
        "to-and",
        "from-or",
        "from-and",
        "to-or",
        "from-opposite",
        "to-opposite",
    ),
)
_FUEL = 120
_DEEPEST = 40


class Implications:
    """A sound and incomplete search. Each question gets the same fuel, so answers can be kept."""

    def __init__(
        self, engine: Engine, bits: Signatures, answers: dict[tuple[Formula, Formula], bool]
    ) -> None:
        self._engine = engine
        self._bits = bits
        self._answers = answers
        self._tried: dict[tuple[Formula, Formula], bool] = {}
        self._depth = 0

    def __call__(self, premise: Formula, conclusion: Formula) -> bool:
        key = premise, conclusion
        answer = self._answers.get(key)
        if answer is None:
            self._tried, self._depth = {}, 0
            answer = self._answers[key] = self._implies(premise, conclusion)
        return answer

    def _implies(self, premise: Formula, conclusion: Formula) -> bool:
        if premise is conclusion:
            return self._by("same", p=premise)
        if self._bits[premise] & ~self._bits[conclusion]:
            return False
        key, tried = (premise, conclusion), self._tried
        if key not in tried:
            if len(tried) >= _FUEL or self._depth >= _DEEPEST:
                return False
            tried[key] = False
            self._depth += 1
            tried[key] = self._by_junction(premise, conclusion) or self._by_rule(premise, conclusion)
            self._depth -= 1
        return tried[key]

    def _by(self, rule: str, **bindings: Formula) -> bool:
        self._engine.log(rule, bindings)
        return True

    def _by_junction(self, premise: Formula, conclusion: Formula) -> bool:
        implies, logging = self._implies, self._engine.trace
        if premise is FALSE:
            return self._by("from-false", p=conclusion)
        if conclusion is TRUE:
            return self._by("to-true", p=premise)
        if conclusion.op == AND:
            if not all(implies(premise, part) for part in conclusion.args):
                return False
            return not logging or self._log_all("to-and", premise, AND, conclusion.args)
        if premise.op == OR:
            if not all(implies(part, conclusion) for part in premise.args):
                return False
            return not logging or self._log_all("from-or", conclusion, OR, premise.args)
        if premise.op == AND:
            for part in premise.args:
                if implies(part, conclusion) or (part := self._opposite(premise, conclusion, part)):
                    return not logging or self._by("from-and", p=part, q=premise, r=conclusion)
        if conclusion.op == OR:
            for part in conclusion.args:
                if implies(premise, part) or (part := self._opposite(conclusion, premise, part)):
                    return not logging or self._by("to-or", p=part, q=conclusion, r=premise)
        return False

    def _opposite(self, junction: Formula, other_side: Formula, part: Formula) -> Formula | None:
        """`part` with its negation, if the junction has both, which settles the implication."""
        if part.op != NOT or part.args[0] not in junction.args:
            return None
        self._by("from-opposite" if junction.op == AND else "to-opposite", p=part.args[0], q=other_side)
        return join(junction.op, (part, part.args[0]))

    def _log_all(self, rule: str, other_side: Formula, op: str, parts: tuple[Formula, ...]) -> bool:
        half = len(parts) // 2
        for group in (parts[:half], parts[half:]):
            if len(group) > 1:
                self._log_all(rule, other_side, op, group)
        return self._by(rule, p=other_side, q=join(op, parts[:half]), r=join(op, parts[half:]))

    def _by_rule(self, premise: Formula, conclusion: Formula) -> bool:
        if conclusion.op == AND or premise.op == OR:
            # Splitting these loses nothing, so only the rules about eventual formulas can do more.
            if premise.args != (conclusion,) and conclusion.args != (premise,):
                return False
        for rule, match in _RULES["->", premise.op, conclusion.op]:
            if (bindings := match(self._bits, self._implies, premise, conclusion)) is not None:
                self._engine.log(rule, bindings)
                return True
        return False
