"""`python -m verify.seal`: find a proof of each built-in rule, and write the ledger from those proofs."""

import json
from pathlib import Path

from normalizer.rules.catalogue import all_rules
from normalizer.syntax.strict.rule import Rule
from verify.checks import check_line
from verify.kernel.ledger import LEDGER
from verify.proofs.propagation import NotDerivable
from verify.proofs.search import rule_of
from verify.proofs.writer import heading_of
from verify.result import EngineContradiction

PROOFS = LEDGER.with_name("rules.jsonl")
_SECONDS_A_RULE = 300


def proved_by(certificate: str) -> Rule | None:
    """The rule that the checker reads in a certificate, if it finds it proved there from no other rule."""
    result = check_line(certificate)
    if not (result and result.holds and result.rule and result.input and result.output):
        return None
    if json.loads(certificate)["steps"]:
        return None  # These would rest on the ledger.
    return rule_of([result.input, result.output], [*result.assume, *result.hypotheses], result.rule)


def seal(rules: list[Rule], proofs: Path = PROOFS, ledger: Path = LEDGER) -> int:
    """A proof that still serves is kept, since the search need not find the same one again."""
    earlier = proofs.read_text(encoding="utf-8").splitlines() if proofs.exists() else []
    by_name, lines = {json.loads(line)["rule"]: line for line in earlier}, []
    for rule in rules:
        line = by_name.get(rule.name, "")
        try:
            if proved_by(line) != rule:
                line = heading_of(rule).with_proof(_SECONDS_A_RULE, rewriting=False)
            lines.append(line)
        except (TimeoutError, NotDerivable, EngineContradiction):
            print(f"no proof of {rule}\nTry it with verify-rules --rules. Nothing was written.")
            return 1
    proofs.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    ledger.write_text("".join(f"{proved_by(line)}\n" for line in lines), encoding="utf-8")
    print(f"{len(lines)} rules proved and recorded")
    return 0


if __name__ == "__main__":
    raise SystemExit(seal(list(all_rules())))
