"""`--certificate` for questions, and `ltl-certify proof` on what it writes."""

import json
import sys

import pytest

from normalizer import AtomWarning, parse
from normalizer.processes.pool import Cause, WorkerFailure
from tests.support import records, run
from verify import certify, equivalent, implies, prove_rule, satisfiable
from verify.proofs.writer import Heading


def checked(*command, stdin=""):
    """The command's records, and the checker's on its certificates, all of which it must accept."""
    _, answers = records(*command, "--jobs", 1, "--certificate", "out.jsonl", stdin=stdin)
    status, found = records("ltl-certify", "proof", "out.jsonl", "--jobs", 1)
    assert status == 0
    return answers, found


def claims(found):
    return [(one["claim"], one["holds"]) for one in found]


def test_sat_certifies_each_verdict_and_skips_an_error(folder):
    answers, found = checked("ltl-certify", "sat", "--assume", "G(a -> Y b)", stdin="F a\na U\na\n")
    assert [one["verdict"] for one in answers] == ["proved", "error", "refuted"]
    assert claims(found) == [("satisfiable", True), ("satisfiable", False)]
    assert [(one["input"], one["assume"]) for one in found] == [
        (text, ["G(a -> Y b)"]) for text in ("Fa", "a")
    ]
    assert found[0]["witness"] == answers[0]["witness"]


def test_together_certifies_the_conjunction(folder):
    _, [found] = checked("ltl-certify", "sat", "--together", stdin="G(a -> F b)\nF a\nGF c\nG !b\n")
    assert not found["holds"] and parse(found["input"]) is parse("G(a -> F b) & F a & GF c & G !b")


def test_pairs_certifies_the_equivalence_and_the_form(folder):
    (folder / "in.ltl").write_text("G(a U b)\n" * 3)
    answers, found = checked("ltl-certify", "pairs", "in.ltl", "-", stdin="GF b & G(a | b)\nG(a U b)\nGF b\n")
    assert [one["verdict"] for one in answers] == ["proved", "refuted", "refuted"]
    assert [(one["holds"], one["in_form"]) for one in found] == [(True, True), (True, False), (False, True)]


def test_rules_with_contexts_conditions_and_instances(folder):
    rules = "pull: c[GF p] == (GF p & c[1]) | c[0]\nif: F p == p if X p -> p\nwrong: c[F p] == F c[p]\n"
    answers, found = checked("verify-rules", "--rules", "-", stdin=rules)
    assert [(one["rule"], one["holds"]) for one in found] == [("pull", True), ("if", True), ("wrong", False)]
    assert found[1]["assume"] == ["Xp -> p"]
    assert found[2]["instance"] == answers[2]["instance"]


def test_the_checker_prints_the_hypotheses():
    written = run("ltl-certify", "implies", "G(x < 3)", "G(x < 5)", "--certificate", "-").stdout
    [hypothesis] = json.loads(written)["hypotheses"]
    assert f"hypothesis: {hypothesis}" in run("ltl-certify", "proof", "-", stdin=written).stdout
    assert certify(json.loads(written) | {"hypotheses": []}).verdict == "refuted"
    assert "Z3's" in certify(implies("G(x < 5)", "G(x < 3)", certificate=True).certificate).message


@pytest.mark.parametrize(
    "command",
    [
        ("ltl-certify", "sat", "mine.txt"),
        ("ltl-certify", "pairs", "-", "mine.txt"),
        ("ltl-certify", "equiv", "a", "mine.txt"),
        ("ltl-certify", "implies", "a", "a", "--assume", "mine.txt"),
        ("verify-rules", "--rules", "mine.txt"),
    ],
)
def test_an_input_is_not_overwritten(folder, command):
    (folder / "mine.txt").write_text("a\n")
    done = run(*command, "--certificate", "mine.txt", stdin="a\n")
    assert (done.returncode, (folder / "mine.txt").read_text()) == (2, "a\n")
    assert "also an input" in done.stderr


def test_flags_that_do_not_go_together(folder):
    assert "cannot share" in run("ltl-certify", "sat", "-f", "a", "--json", "--certificate", "-").stderr
    assert "ltl-normalize" in run("verify-rules", "-f", "a", "--certificate", "out.jsonl").stderr


def test_python_gives_a_certificate_on_request_only():
    calls = [
        (satisfiable, ["G a & F !a"], "satisfiable", False),
        (satisfiable, [["G a", "F b"]], "satisfiable", True),
        (implies, ["a M b", "F a"], "implies", True),
        (equivalent, ["a U b", "a W b"], "equivalent", False),
        (prove_rule, ["G-U"], "rule", True),
    ]
    for function, arguments, claim, holds in calls:
        assert function(*arguments).certificate is None
        result = certify(function(*arguments, certificate=True).certificate)
        assert (result.verdict, result.claim, result.holds) == ("proved", claim, holds)


def test_no_proof_code_is_loaded_unless_asked_for_and_no_solver_to_check():
    line = equivalent("a U b", "b | (a & X(a U b))", certificate=True).certificate
    script = """if True:
        import sys, verify
        assert verify.certify(input()) and not {"pysat", "z3", "spot", "verify.decide"} & set(sys.modules)
        assert verify.satisfiable("a") and "verify.proofs" not in sys.modules
    """
    assert run(sys.executable, "-c", script, stdin=line).returncode == 0


def test_a_verdict_without_a_certificate_stands_with_a_warning(portfolio, monkeypatch):
    call = portfolio.workers.call

    def too_slow(function, *args, **options):
        if getattr(function, "__func__", None) is Heading.with_proof:
            raise WorkerFailure(Cause.TIME)
        return call(function, *args, **options)

    monkeypatch.setattr(portfolio.workers, "call", too_slow)
    with pytest.warns(AtomWarning, match="without a certificate: none was found in time"):
        result = implies("G a", "a", certificate=True)
    assert (result.verdict, result.certificate, len(result.warnings)) == ("proved", None, 1)
    with pytest.warns(AtomWarning):
        other = implies("G b", "b", certificate=True)
    assert other.warnings[0].kind != result.warnings[0].kind, "a command would say only the first"
