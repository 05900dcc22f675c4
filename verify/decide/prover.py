"""Prove a rule for all formulas and all contexts, or refute it by a concrete instance."""

from dataclasses import replace
from itertools import islice

from normalizer.errors import LimitError
from normalizer.formula import CONTEXT, FALSE, TRUE, Formula, subformulas
from normalizer.syntax.strict.rule import Rule
from verify.decide.instances import instances
from verify.decide.solvers import Deadline, Solvers
from verify.engines import BOUNDED, TITLES
from verify.engines.claim import Claim, conditions_hold, for_all_contexts
from verify.lasso import Lasso
from verify.result import Result

_SECOND_OPINION = 5.0
# Each pair of uses is one assumption, and the provers stop far below this.
_MOST_USES = 50
_MOST_INSTANCES = 400
_INSTANCE_SECONDS = 2.0


def prove(solvers: Solvers, rule: Rule, bound: int, deadline: Deadline) -> Result:
    """Each complete engine is asked, and the message names those that proved the rule."""
    uses = sum(node.op == CONTEXT for node in subformulas(*rule.formulas()))
    if uses > _MOST_USES:
        raise LimitError(
            f"context limit: a rule may fill contexts in {_MOST_USES} ways, and this one has {uses}"
        )
    has_contexts = uses > 0
    claim = for_all_contexts(rule) if has_contexts else _concrete(rule)
    short = solvers.ask(BOUNDED, claim, deadline.left(0.2), bound)
    provers: list[str] = []
    first = short if short.word else solvers.decide(claim, deadline.left(0.5))
    if first.trouble:
        first = solvers.settle(claim, deadline.left(0.5))
    word, troubles = first.word, [first.trouble] * bool(first.trouble)
    engines = solvers.provers if first.engine in solvers.provers else (first.engine,)
    for engine in engines if first.found_none else ():
        if not word:
            # The first answer is cached, and the others are a second opinion.
            answer = solvers.ask(engine, claim, deadline.left(at_most=_SECOND_OPINION))
            word = answer.word
            provers += [engine] * answer.found_none
            troubles += [answer.trouble] * bool(answer.trouble)
    if provers and not word:
        absurd = Claim(TRUE, FALSE, claim.given)
        if rule.conditions and solvers.ask(provers[0], absurd, deadline.left(at_most=1)).found_none:
            troubles.append("but only because its conditions never hold at every position")
        names = " and ".join(TITLES[engine] for engine in provers)
        message = "; ".join([f"by {names}" + (", for all contexts" if has_contexts else ""), *troubles])
        result = Result(verdict="proved", message=message, provers=tuple(provers))
    elif has_contexts:
        reason = "it does not follow from the monotonicity of contexts" if word else "; ".join(troubles)
        result = _search_instances(solvers, rule, bound, deadline, reason)
    elif word:
        result = _refuted(solvers, rule, {}, word, bound, deadline)
    elif short.found_none:
        message = "; ".join([f"no counterexample of up to {bound} positions, which is no proof", *troubles])
        result = Result(verdict="bounded", message=message)
    else:
        result = Result(verdict="unknown", message="; ".join([short.trouble, *troubles]))
    return replace(result, rule=rule.name, input=rule.lhs, output=rule.rhs)


def _concrete(rule: Rule) -> Claim:
    return Claim(rule.lhs, rule.rhs, conditions_hold(rule), everywhere=True)


def _search_instances(solvers: Solvers, rule: Rule, bound: int, deadline: Deadline, reason: str) -> Result:
    tried = 0
    for contexts, instance in islice(instances(rule), _MOST_INSTANCES):
        if not deadline.left():
            break
        claim = _concrete(instance)
        answer = solvers.ask(BOUNDED, claim, deadline.left(at_most=_INSTANCE_SECONDS), bound)
        tried += answer.found_none
        # The simplest contexts also get a complete search, for differences that lie past the bound.
        if answer.found_none and tried <= 12:
            answer = solvers.decide(claim, deadline.left(0.1, _INSTANCE_SECONDS))
        if answer.word:
            return _refuted(solvers, instance, contexts, answer.word, bound, deadline)
    if not tried:
        return Result(verdict="unknown", message=f"not proved: {reason}; no time was left to try instances")
    attempts = f"{tried} choices of small contexts give no counterexample of up to {bound} positions"
    return Result(verdict="bounded", message=f"not proved: {reason}; not refuted: {attempts}")


def _refuted(
    solvers: Solvers,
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
        if earlier := solvers.ask(BOUNDED, at_start, deadline.left(at_most=1), bound).word:
            claim, word = at_start, earlier
    word = solvers.shortest(claim, word, deadline)
    position = claim.first_difference(word)
    chosen = " and ".join(f"{name}[_] = {context}" for name, context in contexts.items())
    message = (f"with {chosen}, " if chosen else "") + f"the sides differ at position {position} of this word"
    return Result(
        verdict="refuted", message=message, instance=(instance.lhs, instance.rhs), counterexample=word
    )
