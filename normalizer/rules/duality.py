"""The dual of a rule: negate both sides, and let each atom stand for its own negation."""

from normalizer.formula import DUAL, IMPLIES, TRUE, Formula, make, named, subformulas, with_args
from normalizer.syntax.strict.rule import Equation, Rule

_WORD_PAIRS = [("and", "or"), ("true", "false"), ("eventual", "universal"), ("from", "to")]
_DUAL_WORDS = DUAL | dict(_WORD_PAIRS) | {b: a for a, b in _WORD_PAIRS}


def dual_name(name: str) -> str:
    """`U-false` becomes `R-true`. A name with nothing to swap is that of a rule that is its own dual."""
    return "-".join(word if word.isdigit() else _DUAL_WORDS.get(word, word) for word in name.split("-"))


def dual_rule(rule: Rule) -> Rule:
    lhs, rhs = _dual_equation((rule.lhs, rule.rhs))
    return Rule(dual_name(rule.name), lhs, rhs, tuple(map(_dual_equation, rule.conditions)))


def _dual_equation(equation: Equation) -> Equation:
    left, right = equation
    if left.op == IMPLIES and right is TRUE:
        premise, conclusion = left.args
        return make(IMPLIES, (_dual(conclusion), _dual(premise))), TRUE
    return _dual(left), _dual(right)


def _dual(formula: Formula) -> Formula:
    done: dict[Formula, Formula] = {}
    for node in subformulas(formula):
        args = tuple([done[arg] for arg in node.args])
        if node.op not in DUAL:
            done[node] = with_args(node, args)
        else:
            done[node] = make(DUAL[node.op], args) if args else named(DUAL[node.op], "")
    return done[formula]
