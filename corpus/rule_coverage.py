"""For each catalogue rule, search for a small formula whose derivation uses it."""

from collections.abc import Iterator
from random import Random

from corpus.random_formulas import BINARY, random_formula
from normalizer import Formula, LimitError, derive, parse
from normalizer.formula import ATOM, CONTEXT, IMPLIES, TRUE, atom, subformulas, substitute, with_args
from normalizer.rules.catalogue import all_rules, rule_names
from normalizer.syntax.strict.rule import Rule

STRATEGIES = ("small", "paper")
_TRIES = 4000
_CONTEXTS = [parse(text) for text in ("x", "d | x", "d & x", "X x", "d | X x")]
# Around one formula, or around the two sides of an implication.
_AROUND_ONE = ["x", "x", "x", "G x", "F x", "G(d | x)", "x W d", "d R x", "GF(d & x)", "FG(d | x)"]
_AROUND_TWO = ["x & y", "x | y", "x U y", "y R x", "x W y", "F x", "G y", "d U x", "d R y", "GF(x | y)"]


def rules_used(formula: Formula, strategy: str) -> set[str]:
    return set(derive(formula, strategy=strategy).rules)


def witnesses() -> Iterator[Formula]:
    """Formulas that are each the first to use some rule."""
    # The rules of `--initial` each fire on their own left side, and need no search.
    missing = {rule.name for rule in all_rules()}.difference(rule_names("initial"))
    for rule in all_rules():
        for formula in _candidates(rule):
            if rule.name not in missing:
                break
            try:
                used = missing & set().union(*(rules_used(formula, strategy) for strategy in STRATEGIES))
            except LimitError:
                continue
            if used:
                yield formula
                missing -= used
    if missing:
        raise SystemExit(f"no formula found that uses: {', '.join(sorted(missing))}")


def _candidates(rule: Rule) -> Iterator[Formula]:
    """Instances of the rule's left side, in surroundings that may make the rewriter need the rule."""
    random = Random(rule.name)
    operators = (["X", "F", "G", "F", "G", "!"], BINARY[:6])
    for attempt in range(_TRIES):
        size = 1 + min(attempt // 40, 3)
        values = {
            name: random_formula(random, random.randint(1, size), "abc"[: 2 + attempt % 2], *operators)
            for name in rule.names(ATOM)
        }
        instance = _instance(rule.lhs, values, random.choice(_CONTEXTS))
        if instance.op == IMPLIES and rule.rhs is TRUE:
            x, y = instance.args
            yield substitute(parse(random.choice(_AROUND_TWO)), {atom("x"): x, atom("y"): y})
        else:
            yield substitute(parse(random.choice(_AROUND_ONE) if attempt else "x"), {atom("x"): instance})
    # Some rules apply only deep inside a derivation, to a formula that no input contains.
    for attempt in range(5 * _TRIES):
        yield random_formula(random, 18, "abcd", ["X", "F", "G"], BINARY if attempt % 2 else BINARY[:6])


def _instance(pattern: Formula, values: dict[str, Formula], context: Formula) -> Formula:
    done: dict[Formula, Formula] = {}
    for node in subformulas(pattern):
        args = [done[arg] for arg in node.args]
        if node.op == CONTEXT:
            done[node] = substitute(context, {atom("x"): args[0]})
        else:
            done[node] = values[node.name] if node.op == ATOM else with_args(node, args)
    return done[pattern]
