"""The rules that have been proved, so that the checker need not prove them again.

`python -m verify.seal` writes a rule to `proved.rules` once this kernel has accepted its proof.
"""

from functools import cache
from pathlib import Path

from normalizer.syntax.strict.rule import Rule, parse_rule

LEDGER = Path(__file__).with_name("proved.rules")


@cache
def _lines() -> dict[str, str]:
    return {line.partition(":")[0]: line for line in LEDGER.read_text(encoding="utf-8").splitlines()}


_parsed = cache(parse_rule)


def proved_rule(name: str) -> Rule | None:
    return _parsed(_lines()[name]) if name in _lines() else None
