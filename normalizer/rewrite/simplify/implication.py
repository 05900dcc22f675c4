"""Syntactic implication, by the rules in `implication.rules`.

After Somenzi and Bloem, "Efficient Büchi automata from LTL formulae" (CAV 2000). Pure eventualities
and purely universal formulas are those of Etessami and Holzmann, "Optimizing Büchi automata" (CONCUR 2000).
"""

from normalizer.formula import AND, DUAL, FALSE, JUNCTIONS, NOT, OR, TRUE, Formula, join, subformulas
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.rule_compiler import RuleIndex
from normalizer.rewrite.engine.signatures import ALL, Signatures
from normalizer.rewrite.engine.strong_weak import bind
from normalizer.rewrite.engine.traits import FUTURE, traits

# These rules take junctions of any width, so they are applied by name below.
_BY_NAME = "same from-false to-true to-and from-or from-and to-or from-opposite to-opposite"
_RULES = RuleIndex("implication", omit=_BY_NAME.split())
# How many goals a question may try rules on, by the bit length of its size. Most questions about
# large formulas pass the sample only by chance, and failing is what costs time.
_FUEL = (40, 40, 40, 30, 24, 12, 4)
_MOST_GOALS = 120
_DEEPEST = 40
_MOST_REMEMBERED = 30_000
# The operators that always make a formula eventual, and those that do if all operands are.
# U and M are absent, because with an eventual goal they simplify away.
_EVENTUAL = [{"F", "GF", "FG"}, {"G", "W", "R", "X", *JUNCTIONS}]
_OPERATORS = {"eventual": _EVENTUAL, "universal": [{DUAL[op] for op in ops} for ops in _EVENTUAL]}


class Caches:
    """Results that depend on a formula alone, so that they can serve the next input too."""

    def __init__(self) -> None:
        self.done: dict[Formula, Formula] = {}
        self.bits = Signatures()
        self.implications: dict[tuple[Formula, Formula], bool] = {}
        self.eventual: dict[Formula, bool] = {}
        self.universal: dict[Formula, bool] = {}


_shared = Caches()


def caches_for(engine: Engine) -> Caches:
    global _shared
    if engine.trace:
        return Caches()  # Each step must be logged again for this input.
    if len(_shared.bits) + len(_shared.done) > _MOST_REMEMBERED:
        _shared = Caches()
    return _shared


class EventualUniversal:
    """Derives that a formula is eventual (`Xp -> p`) or universal (`p -> Xp`) from its shape."""

    def __init__(self, engine: Engine, kind: str, known: dict[Formula, bool]) -> None:
        self._engine = engine
        self._kind = kind
        self._known = known
        self._always, self._inheriting = _OPERATORS[kind]

    def __call__(self, formula: Formula) -> bool:
        known = self._known
        if formula not in known:
            for node in subformulas(formula, skip=known, enter=self._inherits):
                holds = node.op in self._always or (self._inherits(node) and all(map(known.get, node.args)))
                known[node] = holds
                if holds and self._engine.trace:
                    self._log(node)
        return known[formula]

    def _inherits(self, node: Formula) -> bool:
        return bool(traits[node] & FUTURE) and node.op in self._inheriting

    def _log(self, node: Formula) -> None:
        op, args = node.op, node.args
        if op == "X":
            p, q = (node, args[0]) if self._kind == "eventual" else (args[0], node)
            self._engine.log("X-implies-X", {"p": p, "q": q})
        elif op in JUNCTIONS:
            p, q = join(op, args[: len(args) // 2]), join(op, args[len(args) // 2 :])
            if self(p) and self(q):
                self._engine.log(f"{self._kind}-{'and' if op == AND else 'or'}", {"p": p, "q": q})
        else:
            self._engine.log(f"{self._kind}-{op}", bind(node))


class Implications:
    """A sound and incomplete search. Its fuel depends on the question alone, so answers can be kept."""

    def __init__(self, engine: Engine, caches: Caches) -> None:
        self.eventual = EventualUniversal(engine, "eventual", caches.eventual)
        self.universal = EventualUniversal(engine, "universal", caches.universal)
        self._engine = engine
        self._bits = caches.bits
        self._answers = caches.implications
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
            if not bits[premise] and (pair := self._negations("from-opposite", premise, conclusion)):
                return self._by("from-and", p=pair, q=premise, r=conclusion)
        if conclusion.op == OR:
            inside = bits[premise]
            for part in conclusion.args:
                if inside & bits[part] == inside and implies(premise, part):
                    return not logging or self._by("to-or", p=part, q=conclusion, r=premise)
            if bits[conclusion] == ALL and (pair := self._negations("to-opposite", conclusion, premise)):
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

    def _negations(self, rule: str, junction: Formula, other_side: Formula) -> Formula | None:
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
