"""The built-in rules, read from the `.rules` files beside this module.

A released rule keeps its name and its meaning, because certificates refer to it by name.
"""

import os
from functools import cache, lru_cache

from normalizer.rules.duality import dual_name, dual_rule
from normalizer.syntax.strict.rule import Rule, parse_rule

GROUPS = (
    "negation",
    "basic",
    "paper",
    "reduce",
    "merge",
    "implication",
    "small",
    "tableau",
    "past",
    "initial",
)
# These files spell out every rule. In the others, each rule also stands for its dual.
_WITHOUT_DUALS = ("negation", "paper", "small", "tableau")


@cache
def _lines(group: str) -> dict[str, tuple[str, bool]]:
    """For each rule name: the line it comes from, and whether it is that line's dual."""
    lines = {}
    with open(os.path.join(os.path.dirname(__file__), f"{group}.rules"), encoding="utf-8") as file:
        for line in map(str.strip, file):
            if line and not line.startswith("#"):
                name = line[: line.index(":")]
                lines[name] = line, False
                if group not in _WITHOUT_DUALS:
                    lines.setdefault(dual_name(name), (line, True))
    return lines


def rule_names(group: str) -> list[str]:
    return list(_lines(group))


@lru_cache(maxsize=1024)
def group_of(name: str) -> str | None:
    return next((group for group in GROUPS if name in _lines(group)), None)


@cache
def rule_named(name: str) -> Rule:
    """Rules are parsed on first use, to keep start-up short. Raises KeyError for an unknown name."""
    group = group_of(name)
    if group is None:
        raise KeyError(name)
    line, is_dual = _lines(group)[name]
    return dual_rule(rule_named(line[: line.index(":")])) if is_dual else parse_rule(line)


def all_rules() -> list[Rule]:
    return [rule_named(name) for group in GROUPS for name in rule_names(group)]


def paper_number(name: str) -> str | None:
    """How the paper refers to a rule, such as `(2)`, or None if the rule is not the paper's."""
    if not name.startswith("paper-"):
        return None
    _, number, *variant = name.split("-")
    return f"({number})" + (" for " + " and ".join(variant) if variant else "")
