"""The simplifier of the strategy `small`: the basic rules, conditional rules, and merging."""

from collections.abc import Iterator
from itertools import pairwise, permutations

from normalizer.formula import AND, DUAL, FALSE, JUNCTIONS, NOT, TRUE, Formula, join, make
from normalizer.rewrite.engine.rule_application import Bindings, Engine, apply_to_all
from normalizer.rewrite.engine.rule_compiler import RuleIndex, without
from normalizer.rewrite.engine.signatures import ALL, BINARY, UNARY
from normalizer.rewrite.engine.traits import (
    FUTURE,
    FUTURE_UNDER_PAST,
    LIMIT,
    NOT_NORMAL,
    PAST,
    STRONG,
    WEAK,
    traits,
)
from normalizer.rewrite.simplify.basic import Simplifier, for_junction
from normalizer.rewrite.simplify.implication import Implications
from normalizer.rules.catalogue import group_of, rule_named

_BY_NAME = [
    for_junction(op, f"and-{rule}") for op in JUNCTIONS for rule in ("absorb", "prune", "assume", "or")
]
_RULES = RuleIndex(
    "basic", "reduce", "merge", omit=[*_BY_NAME, "and-false", "and-true", "or-false", "or-true"]
)
_UNFINISHED = NOT_NORMAL | FUTURE_UNDER_PAST
_STRUCTURE = STRONG | WEAK | LIMIT | _UNFINISHED
# Comparing all pairs of operands is quadratic, so wider junctions get only the linear steps.
_WIDEST_PAIRING = 64
_LARGEST_PRUNED = 200
_MANY = 4
_FEWEST_SIGNIFICANT, _LARGEST_TRIED_BLINDLY = 16, 20

Group = tuple[tuple[Formula, ...], Formula]


def _has_goal(formula: Formula) -> bool:
    return bool(traits[formula] & STRONG)


def _significant(bits: int, formula: Formula) -> bool:
    """Whether the sample has enough such positions. A wide cube has none, and would pass any test."""
    return bits.bit_count() >= (_FEWEST_SIGNIFICANT if formula.size > _LARGEST_TRIED_BLINDLY else 1)


class Reducer(Simplifier):
    """Never makes a formula larger, nor adds a kind of operator or a fault that it did not have."""

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.implies = Implications()
        self.bits = self.implies.bits
        if engine.trace:
            engine.trace.prover = self.implies.proof

    def _step(self, node: Formula) -> Formula:
        if node.op == NOT:
            return node
        args = node.args
        key = (node.op, args[0].op) if len(args) == 1 else (node.op, args[0].op, args[1].op)
        for rule, match in _RULES[key]:
            bindings = match(self.bits, self.implies, *args)
            if bindings is not None and (result := self._accepted(rule, bindings, traits[node])):
                return result
        return self._cut_out(node)

    def _accepted(self, rule: str, bindings: Bindings, flags: int) -> Formula | None:
        result = self._step_engine.instance(rule_named(rule).rhs, bindings)
        group = group_of(rule)
        if group != "basic" and traits[result] & ~flags & _STRUCTURE:
            return None
        # Merging what still needs work would undo the splitting that keeps that work small.
        if group == "merge" and traits[result] & _UNFINISHED:
            return None
        self._step_engine.log(rule, bindings)
        return result

    def _cut_out(self, node: Formula) -> Formula:
        """Remove a node or two near the top, if the sample and then the calculus show no change."""
        if node.size <= _LARGEST_PRUNED:
            for smaller in self._same_on_sample(node):
                adds_structure = traits[smaller] & ~traits[node] & _STRUCTURE
                if not adds_structure and self.implies(node, smaller) and self.implies(smaller, node):
                    return self._step_engine.apply("equivalent", p=node, q=smaller)
        return node

    def _same_on_sample(self, node: Formula) -> Iterator[Formula]:
        bits, op, args = self.bits, node.op, node.args
        wanted = bits[node]
        if wanted in (0, ALL):
            yield TRUE if wanted else FALSE
        if op in JUNCTIONS:
            return
        for arg in args:
            if bits[arg] == wanted:
                yield arg
        for index, arg in enumerate(args):
            if arg.op == NOT or len(arg.args) > 4:
                continue
            for inner in arg.args:
                if len(args) == 1:
                    new: tuple[Formula, ...] = (inner,)
                    found = UNARY[op](bits[inner])
                else:
                    new = (args[0], inner) if index else (inner, args[1])
                    found = BINARY[op](bits[new[0]], bits[new[1]])
                if found == wanted:
                    yield make(op, new)

    def _junction_step(self, node: Formula) -> Formula:
        result = super()._junction_step(node)
        if result is not node:
            return result
        if len(node.args) <= _WIDEST_PAIRING:
            for find in (self._absorbed, self._pruned, self._factored, self._merged_pairs):
                if groups := find(node):
                    return self._step_engine.regroup(node, groups)
        elif groups := self._merged_alike(node):
            return self._step_engine.regroup(node, groups)
        return self._cut_out(node)

    def _entails(self, op: str, one: Formula, other: Formula) -> bool:
        """Implication under `&`, and its converse under `|`. The steps below are written for `&`."""
        return self.implies(one, other) if op == AND else self.implies(other, one)

    def _oriented_bits(self, op: str, formulas: tuple[Formula, ...]) -> list[int]:
        bits = self.bits
        return [bits[f] for f in formulas] if op == AND else [ALL ^ bits[f] for f in formulas]

    def _absorbed(self, node: Formula) -> list[Group]:
        """Drop an operand that another one implies, or that the others imply together."""
        op, args, rule = node.op, node.args, for_junction(node.op, "and-absorb")
        rows = list(zip(args, self._oriented_bits(op, args), strict=True))
        for weak, weak_bits in reversed(rows):
            together, outside = ALL, ALL ^ weak_bits
            if weak.size > _LARGEST_TRIED_BLINDLY and not _significant(outside, weak):
                continue
            for strong, strong_bits in rows:
                if strong is not weak:
                    together &= strong_bits
                    if not strong_bits & outside and self._entails(op, strong, weak):
                        return [((strong, weak), self._step_engine.apply(rule, p=strong, q=weak))]
            plausible = 2 < len(args) <= 8 and together and not together & outside
            if plausible and self._entails(op, rest := without(node, weak), weak):
                return [(args, self._step_engine.apply(rule, p=rest, q=weak))]
        return []

    def _pruned(self, node: Formula) -> list[Group]:
        """Simplify a disjunction by what one of its fellow conjuncts says."""
        op, args, inner_op = node.op, node.args, DUAL[node.op]
        choices = [arg for arg in args if arg.op == inner_op and len(arg.args) <= 16]
        if not choices:
            return []
        facts = list(zip(args, self._oriented_bits(op, args), strict=True))
        for choice in choices:
            cases = list(zip(choice.args, self._oriented_bits(op, choice.args), strict=True))
            for case, case_bits in cases:
                others = 0
                for other, other_bits in cases:
                    if other is not case:
                        others |= other_bits
                parts = case.args if case.op == op and len(case.args) <= 16 else ()
                # Each candidate: what to drop, and the sample positions where that would show.
                candidates = [(case, case_bits & ~others)]
                part_bits = self._oriented_bits(op, parts)
                for index, part in enumerate(parts):
                    shows = ~(others | part_bits[index])
                    for kept in part_bits[:index] + part_bits[index + 1 :]:
                        shows &= kept
                    candidates.append((part, shows))
                for dropped, shows in candidates:
                    for fact, fact_bits in facts if _significant(shows, choice) else ():
                        plausible = fact is not choice and not fact_bits & shows
                        if plausible and (result := self._drop(op, fact, choice, case, dropped)):
                            return [((fact, choice), result)]
        return []

    def _drop(
        self, op: str, fact: Formula, choice: Formula, case: Formula, dropped: Formula
    ) -> Formula | None:
        others, apply = without(choice, case), self._step_engine.apply
        if dropped is case:
            if self._entails(op, join(op, (fact, case)), others):
                return apply(for_junction(op, "and-prune"), p=fact, q=case, r=others)
            return None
        kept = without(case, dropped)
        if self._entails(op, join(op, (fact, kept)), join(DUAL[op], (others, dropped))):
            return apply(for_junction(op, "and-assume"), p=fact, q=others, r=kept, s=dropped)
        return None

    def _factored(self, node: Formula) -> list[Group]:
        """`(p | r) & (q | r)` becomes `(p & q) | r`, for the common part that saves most."""
        op, inner_op = node.op, DUAL[node.op]
        holders: dict[Formula, list[Formula]] = {}
        for arg in node.args:
            if arg.op == inner_op:
                for part in arg.args:
                    holders.setdefault(part, []).append(arg)
        best, saving = None, 0
        for part, group in holders.items():
            # Under a G, conjuncts with goals of their own must stay apart, or their cases multiply.
            if len(group) > 1 and (op != AND or traits[part] & FUTURE or sum(map(_has_goal, group)) < 2):
                junctions_gone = sum(len(arg.args) == 2 for arg in group) + (len(group) == len(node.args))
                if (gain := (len(group) - 1) * part.size + junctions_gone - 2) > saving:
                    best, saving = part, gain
        if best is None:
            return []
        rests = [without(arg, best) for arg in holders[best]]
        return [
            (tuple(holders[best]), apply_to_all(self._step_engine, for_junction(op, "and-or"), rests, r=best))
        ]

    def _merged_many(self, node: Formula) -> list[Group]:
        """Merge many X operands in one step, and likewise G or F. Pair by pair, each stage is simplified."""
        groups: list[Group] = []
        for op in ("X", "G" if node.op == AND else "F"):
            alike = tuple([arg for arg in node.args if arg.op == op and not traits[arg] & _UNFINISHED])
            if len(alike) >= _MANY:
                rule = f"{'and' if node.op == AND else 'or'}-{op}"
                groups.append((alike, apply_to_all(self._step_engine, rule, [arg.args[0] for arg in alike])))
        return groups

    def _merged_pairs(self, node: Formula) -> list[Group]:
        if len(node.args) >= _MANY and (groups := self._merged_many(node)):
            return groups
        temporal = [arg for arg in node.args if traits[arg] & (FUTURE | PAST) and arg.op not in JUNCTIONS]
        return self._merged(node.op, permutations(temporal, 2)) if len(temporal) > 1 else []

    def _merged_alike(self, node: Formula) -> list[Group]:
        """Merge neighbours with the same operator, all in one step, so that the width halves."""
        if groups := self._merged_many(node):
            return groups
        alike = sorted((arg for arg in node.args if not traits[arg] & _UNFINISHED), key=lambda arg: arg.op)
        return self._merged(node.op, pairwise(arg for arg in alike if len(arg.args) == 1))

    def _merged(self, op: str, pairs: Iterator[tuple[Formula, Formula]]) -> list[Group]:
        groups: list[Group] = []
        used: set[Formula] = set()
        for one, other in pairs:
            if one not in used and other not in used:
                for rule, match in _RULES[op, one.op, other.op]:
                    bindings = match(self.bits, self.implies, one, other)
                    if bindings is not None and (
                        result := self._accepted(rule, bindings, traits[one] | traits[other])
                    ):
                        groups.append(((one, other), result))
                        used.update((one, other))
                        break
        return groups
