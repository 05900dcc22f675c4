"""The Lean checker itself. These tests are skipped without Lean."""

import json
import re
import subprocess
import sys
from random import Random

import pytest

from normalizer import parse
from tests.support import ROOT, records, run, verdicts
from tests.verify.lean.comparison import compare, fault_in, is_false
from verify.checks import check_line
from verify.lean.build import SOURCES
from verify.lean.process import RULE_PROOFS, LeanChecker
from verify.result import Result

SAMPLES = sorted((ROOT / "tests" / "formats").glob("certificates-*.jsonl"))
RULES = {json.loads(line)["rule"]: line for line in RULE_PROOFS.read_text(encoding="utf-8").splitlines()}
DEEP = 30_000


def normal_form(given, output=None, form="delta2", nodes=(), steps=(), **more):
    claim = {"input": given, "output": output or given, "form": form, "initial": False}
    return json.dumps({"version": 2, **claim, "nodes": nodes, "steps": steps, **more})


def satisfiable(given, cycle, prefix=()):
    claim = {"claim": "satisfiable", "holds": True, "input": given, "assume": [], "hypotheses": []}
    return json.dumps({"version": 3, **claim, "nodes": [], "word": {"prefix": prefix, "cycle": cycle}})


def test_the_specification_is_short_and_stands_alone():
    text = (SOURCES / "LtlCert" / "Spec.lean").read_text(encoding="utf-8")
    assert len(text.splitlines()) <= 300 and not re.search("(?m)^import", text)


def test_the_page_quotes_the_theorem():
    quoted = re.search(r"(?s)```lean\n(.*?)\n```", (ROOT / "docs" / "lean.md").read_text(encoding="utf-8"))
    assert quoted[1] in (SOURCES / "LtlCert" / "Soundness.lean").read_text(encoding="utf-8")


def test_the_program_reads_a_file_by_itself_and_accepts_every_rule(program):
    done = subprocess.run([program, RULE_PROOFS, RULE_PROOFS], capture_output=True, encoding="utf-8")
    reports = [json.loads(line) for line in done.stdout.splitlines()]
    assert done.returncode == 0
    assert [(report["rule"], report["verdict"]) for report in reports] == [(name, "proved") for name in RULES]


def test_the_checkers_agree_on_damaged_certificates(checker):
    by_kind, faults = compare(checker, 400, seed=1)
    assert not faults
    assert all(counts["refuted"] for counts in by_kind.values())


def test_the_comparison_would_notice_a_false_claim():
    stated = {"verdict": "proved", "input": parse("a U b"), "output": parse("a W b")}
    assert is_false(Result(**stated), Random(0))
    assert not is_false(Result(**stated, claim="implies", holds=True), Random(0))


USE_OF_FALSE_RULE = normal_form("a U b", "a W b", nodes=[["ap", "a"], ["ap", "b"]], steps=[["false", 0, 1]])
FALSE_RULE = {"rule": "false", "input": "p U q", "output": "p W q"}
# The proof of a true rule, the same with the roots moved, a counterexample, and the rule as its own proof.
_BORROWED = json.loads(RULES["U-goal"])
_OWN_NODES = [["0"], ["Z", 0], ["ap", "p"], ["ap", "q"], ["U", 2, 3]]
FALSE_ENTRIES = [
    _BORROWED | FALSE_RULE,
    _BORROWED
    | FALSE_RULE
    | {
        "roots": [_BORROWED["roots"][0], next(n for n, row in enumerate(_BORROWED["nodes"]) if row[0] == "W")]
    },
    _BORROWED | FALSE_RULE | {"holds": False, "word": {"prefix": [], "cycle": [["p"]]}, "instance": {}},
    _BORROWED
    | FALSE_RULE
    | {
        "nodes": _OWN_NODES,
        "steps": [["false", 2, 3]],
        "roots": [4, 4],
        "proof": [["rup", [16, 17], []]] * 2,
    },
]


@pytest.mark.parametrize("entry", FALSE_ENTRIES, ids=["borrowed", "moved", "refutation", "circular"])
def test_a_false_rule_in_the_ledger_does_not_get_past(program, tmp_path, entry):
    ledger = tmp_path / "rules.jsonl"
    ledger.write_text("\n".join([*RULES.values(), json.dumps(entry)]), encoding="utf-8")
    with LeanChecker(program, ledger) as checker:
        report = checker.check(USE_OF_FALSE_RULE)
        assert report["verdict"] == "refuted" and "the ledger's proof of this rule fails" in report["message"]
        assert checker.check(SAMPLES[-1].read_text(encoding="utf-8").splitlines()[0])["verdict"] == "proved"


def test_a_true_rule_added_to_the_ledger_needs_only_its_proof(program, tmp_path):
    (ledger := tmp_path / "rules.jsonl").write_text(json.dumps(_BORROWED | {"rule": "new"}))
    use = normal_form("a U b", "Fb & (a W b)", nodes=[["ap", "a"], ["ap", "b"]], steps=[["new", 0, 1]])
    with LeanChecker(program, ledger) as checker:
        assert checker.check(use)["verdict"] == "proved"


LARGE = {
    "next": (normal_form("X" * DEEP + "a"), "proved"),
    "brackets": (normal_form("(" * DEEP + "a" + ")" * DEEP), "proved"),
    "wide": (normal_form(" & (".join(f"a{i}" for i in range(DEEP)) + ")" * (DEEP - 1)), "proved"),
    "weak-strong": (normal_form("(" * 2 * DEEP + "a" + " W b) M c)" * DEEP), "refuted"),
    "iff": (normal_form("a <-> " * DEEP + "b"), "refuted"),
    "shared text": (normal_form("F[0:3]G[0:3]" * 100 + "a", "a"), "refuted"),
    "shared context": (
        normal_form(
            "a",
            nodes=[["hole"], *(["U", i, i] for i in range(DEEP)), ["ap", "a"]],
            steps=[["paper-3", DEEP, DEEP + 1]],
        ),
        "proved",
    ),
    "iff on a word": (satisfiable("a <-> " * DEEP + "a", [["a"]]), "proved"),
    "long word": (satisfiable("(a U b) & GF O b", [[]], [["a"]] * DEEP + [["b"]]), "proved"),
}


@pytest.mark.parametrize("name", LARGE)
def test_deep_wide_and_shared_formulas(checker, name):
    line, verdict = LARGE[name]
    assert checker.check(line)["verdict"] == verdict


@pytest.mark.parametrize(
    "line",
    [
        normal_form("G(1 U a)", form="primal"),
        normal_form("a U F(Gb & Gb)", form="primal"),
        normal_form("X(GFa & FGb)"),
        normal_form("O Fa"),
        normal_form('"a\0\\"😀" & "F" & Y(Req) & "true"'),
        normal_form("a", nodes=[["ap", "a"], ["ap", "b"]], steps=[[0, 1]]),
        normal_form("a").replace('"nodes"', '"steps": [], "nodes"'),
        normal_form("a").replace(", ", ",\n"),
        normal_form('"a\nb"').replace("\\n", "\n"),
        satisfiable("G Y a", [["a"]]),
        satisfiable("X G !Y a", [[], ["a"]]),
        "# a comment",
        "[" * 5000,
    ],
    ids=range(13),
)
def test_corners(checker, line):
    assert not fault_in(checker, line, check_line(line), Random(0))


def test_the_command_prints_the_same_records(program, folder):
    (folder / "bad.jsonl").write_text(
        "\n".join([normal_form("G(a U b)", form="primal"), "{", USE_OF_FALSE_RULE])
    )
    (python_status, by_python), (status, by_lean) = (
        records("ltl-certify", "proof", *SAMPLES, "bad.jsonl", "--checker", one) for one in ("python", "lean")
    )
    assert status == python_status == 1
    for expected, found in zip(by_python, by_lean, strict=True):
        assert expected.keys() == found.keys()
        for key in expected.keys() - {"seconds"} - ({"message"} if found["verdict"] != "proved" else set()):
            if key in ("input", "output", "assume", "hypotheses"):
                assert sorted(str(expected[key]).replace(" ", "")) == sorted(str(found[key]).replace(" ", ""))
            else:
                assert expected[key] == found[key], key


def test_the_command_prints_hypotheses(program):
    line = json.loads(satisfiable('F "x < 3"', [["x < 3", "x < 5"]])) | {
        "hypotheses": ['G("x < 3"->"x < 5")']
    }
    done = run("ltl-certify", "proof", "--checker", "lean", "-", stdin=json.dumps(line))
    assert done.returncode == 0 and 'hypothesis: G("x < 3" -> "x < 5")' in done.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="memory is limited on Linux only")
def test_the_limit_on_memory_costs_one_certificate(program):
    lines = "\n".join(normal_form(text) for text in ("a", "X" * 1_000_000 + "a", "b"))
    found = verdicts("ltl-certify", "proof", "--checker", "lean", "--max-memory", 50, "-", stdin=lines)
    assert found == (3, ["proved", "unknown", "proved"])


def test_the_limit_on_ranges_is_passed_on(program):
    command = ("ltl-certify", "proof", "--checker", "lean", "-", "--max-range")
    assert [run(*command, limit, stdin=normal_form("X[9]a")).returncode for limit in (8, 9)] == [2, 0]
