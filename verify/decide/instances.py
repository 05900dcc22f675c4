"""Concrete instances of a rule with contexts, smallest first."""

from collections.abc import Iterator
from itertools import count, islice, product

from normalizer.formula import (
    AND,
    ATOM,
    CONTEXT,
    HOLE,
    OR,
    Formula,
    atom,
    make,
    subformulas,
    substitute,
    with_args,
)
from normalizer.syntax.strict.rule import Rule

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
