"""The record of which catalogue rules have been proved, so that the checker need not prove them again.

`python -m verify.seal` adds a rule to `proved.txt` once Spot and Z3 have each proved it.
"""

from functools import cache
from hashlib import sha256
from pathlib import Path

from normalizer.rules.catalogue import group_of, rule_named
from normalizer.rules.rule import Rule

LEDGER = Path(__file__).with_name("proved.txt")


def ledger_line(rule: Rule) -> str:
    return f"{sha256(rule.statement().encode()).hexdigest()[:32]} {rule.name}"


@cache
def _entries() -> frozenset[str]:
    return frozenset(LEDGER.read_text(encoding="utf-8").splitlines())


@cache
def _is_recorded(rule: Rule) -> bool:
    return ledger_line(rule) in _entries()


def proved_rule(name: str) -> Rule | None:
    """The catalogue's rule of this name, if exactly that statement was proved."""
    rule = rule_named(name) if group_of(name) else None
    return rule if rule and _is_recorded(rule) else None
