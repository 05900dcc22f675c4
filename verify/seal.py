"""`python -m verify.seal`: prove the catalogue with both provers, and write the ledger."""

from normalizer.rules.catalogue import all_rules
from verify.api import shared_solvers
from verify.claim import for_all_contexts
from verify.engines import SPOT, TABLEAU
from verify.ledger import LEDGER, ledger_line


def main() -> int:
    solvers, rules = shared_solvers(), all_rules()
    for rule in rules:
        for engine in (SPOT, TABLEAU):
            answer = solvers.ask(engine, for_all_contexts(rule), 300)
            if not answer.found_none:
                print(f"{engine} does not prove {rule}: {answer.trouble or answer.word}")
                return 1
    LEDGER.write_text("".join(ledger_line(rule) + "\n" for rule in rules), encoding="utf-8")
    print(f"{len(rules)} rules proved and recorded")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
