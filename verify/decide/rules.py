"""Prove a rule for all formulas and all contexts, or refute it by a concrete instance."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice, product

from normalizer.errors import LimitError
from normalizer.formula import (
    AND,
    ATOM,
    CONTEXT,
    FALSE,
    HOLE,
    LIMIT_OPS,
    OR,
    PAST_OPS,
    STRONG_OPS,
    TRUE,
    WEAK_OPS,
    Formula,
    atom,
    make,
    subformulas,
    substitute,
)
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.syntax.strict.rule import Rule
from verify.decide.equivalence import by, search
from verify.decide.portfolio import Deadline, Portfolio
from verify.engines import BOUNDED, MINISAT, PROVERS
from verify.engines.claim import Claim, conditions_hold, for_all_contexts
from verify.kernel.questions import filled
from verify.lasso import Lasso
from verify.result import EngineContradiction, Result

_SECOND_OPINION = 10.0
# Spot's time is exponential in the number of temporal subformulas, and a few milliseconds up to here.
_MOST_FOR_BOTH_PROVERS = 10
_TEMPORAL_OPS = {"X", *STRONG_OPS, *WEAK_OPS, *LIMIT_OPS, *PAST_OPS}
# Each pair of uses is one assumption, and the provers stop far below this.
_MOST_USES = 50
_MOST_INSTANCES = 400
_INSTANCE_SECONDS = 2.0
_DEEPEST = 3


def prove(
    portfolio: Portfolio,
    rule: Rule,
    bound: int,
    deadline: Deadline,
    limits: Limits = DEFAULT_LIMITS,
    built_in: bool = False,
) -> Result:
    """Decide the rule as any equivalence. A small or `built_in` one then gets a proof by each prover."""
    nodes = list(subformulas(*rule.formulas()))
    if (uses := sum(node.op == CONTEXT for node in nodes)) > _MOST_USES:
        raise LimitError(
            f"context limit: a rule may fill contexts in {_MOST_USES} ways, and this one has {uses}"
        )
    claim = for_all_contexts(rule) if uses else _concrete(rule)
    # Rewriting rests on the built-in rules, so it cannot prove them. Instances of contexts need time too.
    share = Deadline(deadline.left(0.7 if uses else 1))
    finding, provers = search(portfolio, claim, claim[:2], bound, share, None if built_in else limits)
    if finding.proof:
        notes = [finding.proof]
        if built_in or sum(node.op in _TEMPORAL_OPS for node in nodes) <= _MOST_FOR_BOTH_PROVERS:
            engines = [*portfolio.provers, *[BOUNDED] * built_in]
            answers = [
                portfolio.ask(one, claim, deadline.left(at_most=_SECOND_OPINION), bound) for one in engines
            ]
            if word := next((answer.word for answer in answers if answer.word), None):
                raise EngineContradiction(f"{rule.name} is proved {finding.proof}, but fails on {word}")
            if confirmed := [answer.engine for answer in answers if answer.engine in PROVERS]:
                provers, notes = confirmed, [by(confirmed)]
            notes += [answer.failure for answer in answers if answer.failure]
        notes[0] += ", for all contexts" * bool(uses)
        absurd = Claim(TRUE, FALSE, claim.given)
        if rule.conditions and portfolio.settle(absurd, deadline.left(at_most=_SECOND_OPINION)).found_none:
            notes.append("but only because its conditions never hold at every position")
        result = Result(verdict="proved", message="; ".join(notes), provers=tuple(provers))
    elif uses:
        reason = finding.failure or "it does not follow from the monotonicity of contexts"
        result = _search_instances(portfolio, rule, bound, deadline, reason)
    elif finding.word:
        result = _refuted(portfolio, rule, {}, finding.word, bound, deadline)
    else:
        result = finding.undecided()
    return replace(result, rule=rule.name, input=rule.lhs, output=rule.rhs)


def _concrete(rule: Rule) -> Claim:
    return Claim(rule.lhs, rule.rhs, conditions_hold(rule), everywhere=True)


def _search_instances(
    portfolio: Portfolio, rule: Rule, bound: int, deadline: Deadline, reason: str
) -> Result:
    tried = 0
    for contexts, instance in islice(instances(rule), _MOST_INSTANCES):
        if not deadline.left():
            break
        claim = _concrete(instance)
        answer = portfolio.ask(MINISAT, claim, deadline.left(at_most=_INSTANCE_SECONDS), bound)
        tried += answer.found_none
        # The simplest contexts also get a complete search, for differences that lie past the bound.
        if answer.found_none and tried <= 12:
            answer = portfolio.settle(claim, deadline.left(0.1, _INSTANCE_SECONDS))
        if answer.word:
            return _refuted(portfolio, instance, contexts, answer.word, bound, deadline)
    if not tried:
        return Result(verdict="unknown", message=f"not proved: {reason}; no time was left to try instances")
    attempts = f"{tried} choices of small contexts give no counterexample of up to {bound} positions"
    return Result(verdict="bounded", message=f"not proved: {reason}; not refuted: {attempts}")


def _refuted(
    portfolio: Portfolio,
    instance: Rule,
    contexts: dict[str, Formula],
    word: Lasso,
    bound: int,
    deadline: Deadline,
) -> Result:
    claim = _concrete(instance)
    if claim.first_difference(word):
        # With past operators the sides may differ only later. The first position is easier to read.
        at_start = claim._replace(everywhere=False)
        if earlier := portfolio.ask(MINISAT, at_start, deadline.left(at_most=1), bound).word:
            claim, word = at_start, earlier
    word = portfolio.shortest(claim, word, deadline)
    position = claim.first_difference(word)
    chosen = " and ".join(f"{name}[_] = {context}" for name, context in contexts.items())
    message = (f"with {chosen}, " if chosen else "") + f"the sides differ at position {position} of this word"
    return Result(
        verdict="refuted",
        message=message,
        instance=(instance.lhs, instance.rhs),
        counterexample=word,
        contexts=contexts or None,
    )


def instances(rule: Rule) -> Iterator[tuple[dict[str, Formula], Rule]]:
    """Choices of a context for each name, with the rule that results."""
    names, taken = rule.names(CONTEXT), set(rule.names(ATOM))
    spelled = (f"{letter}{number or ''}" for number in count() for letter in "zyxwvu")
    fresh = [atom(name) for name in islice((name for name in spelled if name not in taken), len(names))]
    choices = [_contexts(extra) for extra in fresh]
    for total in range(sum(len(options) - 1 for options in choices) + 1):
        for ranks in _compositions(total, len(names), len(choices[0])):
            chosen = {name: options[rank] for name, options, rank in zip(names, choices, ranks, strict=True)}
            yield chosen, _filled(rule, chosen)


def _compositions(total: int, parts: int, below: int) -> Iterator[tuple[int, ...]]:
    """The ways to write `total` as a sum of `parts` numbers that are less than `below`."""
    if parts == 1:
        yield from [(total,)] if total < below else []
        return
    for first in range(min(total + 1, below)):
        for rest in _compositions(total - first, parts - 1, below):
            yield first, *rest


def _contexts(extra: Formula) -> list[Formula]:
    following = make("X", (HOLE,))
    layers = [make(op, (HOLE,)) for op in "XFG"] + [make(op, (HOLE, extra)) for op in (AND, OR)]
    layers += [make(op, args) for op in "UW" for args in ((extra, HOLE), (HOLE, extra))]
    layers += [make(op, (HOLE, following)) for op in (AND, OR)]
    found, level = [HOLE], [HOLE]
    for _ in range(_DEEPEST):
        level = [substitute(outer, {HOLE: inner}) for inner, outer in product(level, layers)]
        found += sorted(level, key=lambda context: context.size)
    return list(dict.fromkeys(found))


def _filled(rule: Rule, contexts: dict[str, Formula]) -> Rule:
    lhs, rhs, *sides = filled(rule.formulas(), contexts)
    return Rule(rule.name, lhs, rhs, tuple(zip(sides[::2], sides[1::2], strict=True)))
