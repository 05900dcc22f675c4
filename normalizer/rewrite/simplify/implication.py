"""Derive implications between formulas from the rules in `implication.rules`."""

from normalizer.formula import AND, FALSE, JUNCTIONS, NOT, OR, TRUE, Formula, join
from normalizer.rewrite.engine.core import Engine
from normalizer.rewrite.engine.matching import RuleIndex
from normalizer.rewrite.engine.signature import ALL
from normalizer.rewrite.simplify.memory import Memory
from normalizer.rewrite.simplify.persistence import Persistence

# These rules take junctions of any width, so they are applied by name below.
_BY_NAME = "same from-false to-true to-and from-or from-and to-or from-opposite to-opposite"
_RULES = RuleIndex("implication", omit=_BY_NAME.split())
# How many goals a question may try rules on, by the bit length of its size. Most questions about
# large formulas pass the sample only by chance, and failing is what costs time.
_FUEL = (40, 40, 40, 30, 24, 12, 4)
_MOST_GOALS = 120
_DEEPEST = 40


class Implications:
    """A sound and incomplete search. Its fuel depends on the question alone, so answers can be kept."""

    def __init__(self, engine: Engine, memory: Memory) -> None:
        self.eventual = Persistence(engine, "eventual", memory.eventual)
        self.universal = Persistence(engine, "universal", memory.universal)
        self._engine = engine
        self._bits = memory.bits
        self._answers = memory.implications
        self._tried: dict[tuple[Formula, Formula], bool] = {}
        self._depth = self._fuel = 0

    def __call__(self, premise: Formula, conclusion: Formula) -> bool:
        inside = self._bits[premise]
        if inside & self._bits[conclusion] != inside:
            return False
        key = premise, conclusion
        answer = self._answers.get(key)
        if answer is None:
            self._tried, self._depth = {}, 0
            scale = (premise.size + conclusion.size).bit_length()
            self._fuel = _FUEL[scale] if scale < len(_FUEL) else 0
            answer = self._answers[key] = self._implies(premise, conclusion)
        return answer

    def _implies(self, premise: Formula, conclusion: Formula) -> bool:
        if premise is conclusion:
            return self._by("same", p=premise)
        inside = self._bits[premise]
        if inside & self._bits[conclusion] != inside:
            return False
        if premise.op == "X" and premise.args[0] is conclusion and self.eventual(conclusion):
            return True
        if conclusion.op == "X" and conclusion.args[0] is premise and self.universal(premise):
            return True
        key, tried = (premise, conclusion), self._tried
        if key not in tried:
            if len(tried) >= _MOST_GOALS or self._depth >= _DEEPEST:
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
        if (
            premise.op == conclusion.op in JUNCTIONS
            and (answer := self._by_overlap(premise, conclusion)) is not None
        ):
            return answer
        if conclusion.op == AND:
            if not all(implies(premise, part) for part in conclusion.args):
                return False
            return not logging or self._log_all("to-and", premise, AND, conclusion.args)
        if premise.op == OR:
            if not all(implies(part, conclusion) for part in premise.args):
                return False
            return not logging or self._log_all("from-or", conclusion, OR, premise.args)
        bits = self._bits
        if premise.op == AND:
            allowed = bits[conclusion]
            for part in premise.args:
                if bits[part] | allowed == allowed and implies(part, conclusion):
                    return not logging or self._by("from-and", p=part, q=premise, r=conclusion)
            if not bits[premise] and (pair := self._opposites("from-opposite", premise, conclusion)):
                return self._by("from-and", p=pair, q=premise, r=conclusion)
        if conclusion.op == OR:
            inside = bits[premise]
            for part in conclusion.args:
                if inside & bits[part] == inside and implies(premise, part):
                    return not logging or self._by("to-or", p=part, q=conclusion, r=premise)
            if bits[conclusion] == ALL and (pair := self._opposites("to-opposite", conclusion, premise)):
                return self._by("to-or", p=pair, q=conclusion, r=premise)
        return False

    def _by_overlap(self, premise: Formula, conclusion: Formula) -> bool | None:
        """Operands that two junctions share take one step together. None if they share too few."""
        op = premise.op
        whole, split = (premise, conclusion) if op == AND else (conclusion, premise)
        given = set(whole.args)
        own = tuple([part for part in split.args if part not in given])
        if len(split.args) - len(own) < 2:
            return None
        for part in own:
            if not (self._implies(whole, part) if op == AND else self._implies(part, whole)):
                return False
        if self._engine.trace:
            shared = join(op, given.intersection(split.args))
            take, combine = ("from-and", "to-and") if op == AND else ("to-or", "from-or")
            self._by("same", p=shared)
            self._by(take, p=shared, q=whole, r=shared)
            if own:
                self._log_all(combine, whole, op, (shared, *own))
        return True

    def _opposites(self, rule: str, junction: Formula, other_side: Formula) -> Formula | None:
        """An atom with its negation, if the junction has both, which settles the implication."""
        for part in junction.args:
            if part.op == NOT and part.args[0] in junction.args:
                self._by(rule, p=part.args[0], q=other_side)
                return join(junction.op, (part, part.args[0]))
        return None

    def _log_all(self, rule: str, other_side: Formula, op: str, parts: tuple[Formula, ...]) -> bool:
        half = len(parts) // 2
        for group in (parts[:half], parts[half:]):
            if len(group) > 1:
                self._log_all(rule, other_side, op, group)
        return self._by(rule, p=other_side, q=join(op, parts[:half]), r=join(op, parts[half:]))

    def _by_rule(self, premise: Formula, conclusion: Formula) -> bool:
        # Splitting those junctions loses nothing, so no rule can do more.
        if not self._fuel or conclusion.op == AND or premise.op == OR:
            return False
        self._fuel -= 1
        for rule, match in _RULES["->", premise.op, conclusion.op]:
            if (bindings := match(self._bits, self._implies, premise, conclusion)) is not None:
                self._engine.log(rule, bindings)
                return True
        return False
