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
    OR,
    TRUE,
    Formula,
    atom,
    make,
    subformulas,
    substitute,
    with_args,
)
from normalizer.syntax.strict.rule import Rule
from verify.decide.portfolio import Deadline, Portfolio
from verify.engines import BOUNDED, TITLES
from verify.engines.claim import Claim, conditions_hold, for_all_contexts
from verify.lasso import Lasso
from verify.result import Result

_SECOND_OPINION = 5.0
# Each pair of uses is one assumption, and the provers stop far below this.
_MOST_USES = 50
_MOST_INSTANCES = 400
_INSTANCE_SECONDS = 2.0


def prove(portfolio: Portfolio, rule: Rule, bound: int, deadline: Deadline) -> Result:
    """Each complete engine is asked, and the message names those that proved the rule."""
    uses = sum(node.op == CONTEXT for node in subformulas(*rule.formulas()))
    if uses > _MOST_USES:
        raise LimitError(
            f"context limit: a rule may fill contexts in {_MOST_USES} ways, and this one has {uses}"
        )
    has_contexts = uses > 0
    claim = for_all_contexts(rule) if has_contexts else _concrete(rule)
    short = portfolio.ask(BOUNDED, claim, deadline.left(0.2), bound)
    provers: list[str] = []
    first = short if short.word else portfolio.decide(claim, deadline.left(0.5))
    if first.failure:
        first = portfolio.settle(claim, deadline.left(0.5))
    word, failures = first.word, [first.failure] * bool(first.failure)
    engines = portfolio.provers if first.engine in portfolio.provers else (first.engine,)
    for engine in engines if first.found_none else ():
        if not word:
            # The first answer is cached, and the others are a second opinion.
            answer = portfolio.ask(engine, claim, deadline.left(at_most=_SECOND_OPINION))
            word = answer.word
            provers += [engine] * answer.found_none
            failures += [answer.failure] * bool(answer.failure)
    if provers and not word:
        absurd = Claim(TRUE, FALSE, claim.given)
        if rule.conditions and portfolio.ask(provers[0], absurd, deadline.left(at_most=1)).found_none:
            failures.append("but only because its conditions never hold at every position")
        names = " and ".join(TITLES[engine] for engine in provers)
        message = "; ".join([f"by {names}" + (", for all contexts" if has_contexts else ""), *failures])
        result = Result(verdict="proved", message=message, provers=tuple(provers))
    elif has_contexts:
        reason = "it does not follow from the monotonicity of contexts" if word else "; ".join(failures)
        result = _search_instances(portfolio, rule, bound, deadline, reason)
    elif word:
        result = _refuted(portfolio, rule, {}, word, bound, deadline)
    elif short.found_none:
        message = "; ".join([f"no counterexample of up to {bound} positions, which is no proof", *failures])
        result = Result(verdict="bounded", message=message)
    else:
        result = Result(verdict="unknown", message="; ".join([short.failure, *failures]))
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
        answer = portfolio.ask(BOUNDED, claim, deadline.left(at_most=_INSTANCE_SECONDS), bound)
        tried += answer.found_none
        # The simplest contexts also get a complete search, for differences that lie past the bound.
        if answer.found_none and tried <= 12:
            answer = portfolio.decide(claim, deadline.left(0.1, _INSTANCE_SECONDS))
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
        if earlier := portfolio.ask(BOUNDED, at_start, deadline.left(at_most=1), bound).word:
            claim, word = at_start, earlier
    word = portfolio.shortest(claim, word, deadline)
    position = claim.first_difference(word)
    chosen = " and ".join(f"{name}[_] = {context}" for name, context in contexts.items())
    message = (f"with {chosen}, " if chosen else "") + f"the sides differ at position {position} of this word"
    return Result(
        verdict="refuted", message=message, instance=(instance.lhs, instance.rhs), counterexample=word
    )


_DEEPEST = 3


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
    done: dict[Formula, Formula] = {}
    for node in subformulas(*rule.formulas()):
        args = [done[arg] for arg in node.args]
        done[node] = (
            substitute(contexts[node.name], {HOLE: args[0]}) if node.op == CONTEXT else with_args(node, args)
        )
    return Rule(
        rule.name, done[rule.lhs], done[rule.rhs], tuple((done[a], done[b]) for a, b in rule.conditions)
    )
