"""`python -m verify.seal`: prove the catalogue with both provers, and write the ledger."""

from normalizer.rules.catalogue import all_rules
from normalizer.syntax.strict.rule import parse_rule
from verify.api.shared import shared_portfolio
from verify.engines import PROVERS
from verify.engines.claim import for_all_contexts
from verify.kernel.ledger import LEDGER


def main() -> int:
    portfolio, lines = shared_portfolio(), [str(rule) for rule in all_rules()]
    # What is proved is what the checker will read.
    rules = [parse_rule(line) for line in lines]
    for rule in rules:
        for engine in PROVERS:
            answer = portfolio.ask(engine, for_all_contexts(rule), 300)
            if not answer.found_none:
                print(f"{engine} does not prove {rule}: {answer.failure or answer.word}")
                return 1
    LEDGER.write_text("".join(line + "\n" for line in lines), encoding="utf-8")
    print(f"{len(rules)} rules proved and recorded")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
