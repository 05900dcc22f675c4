from normalizer.rules.catalogue import all_rules
from normalizer.syntax.strict.rule import parse_rule
from verify.kernel.ledger import LEDGER
from verify.seal import PROOFS, proved_by, seal


def test_the_ledger_is_what_the_proofs_establish():
    """If this fails, run `python -m verify.seal`."""
    proved = list(map(proved_by, PROOFS.read_text().splitlines()))
    assert proved == list(map(parse_rule, LEDGER.read_text().splitlines())) == list(all_rules())


def test_a_new_rule_needs_no_proof_by_hand(tmp_path):
    lines = [
        "nested: c[d[p & q]] == c[d[p & q]] & c[d[p]]",
        "iff: F p == F q if p <-> q",
        "so: p == q if q == p",
    ]
    rules, proofs, ledger = list(map(parse_rule, lines)), tmp_path / "proofs", tmp_path / "ledger"
    assert seal(rules, proofs, ledger) == 0
    assert list(map(parse_rule, ledger.read_text().splitlines())) == rules


def test_a_false_rule_is_not_sealed_even_under_the_name_of_a_proved_one(tmp_path):
    proofs, ledger = tmp_path / "proofs", tmp_path / "ledger"
    assert seal([parse_rule("rule: p U p == p W p")], proofs, ledger) == 0
    before = proofs.read_text(), ledger.read_text()
    assert seal([parse_rule("rule: p U q == p W q")], proofs, ledger) == 1
    assert (proofs.read_text(), ledger.read_text()) == before
