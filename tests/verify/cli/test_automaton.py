"""`ltl-automaton` and `ltl-certify automaton`."""

import html
import re
import shutil
from itertools import combinations

import pytest

from tests.support import records, run, verdicts

spot = pytest.importorskip("spot")

TLSF = """
INFO { TITLE: "t" DESCRIPTION: "d" SEMANTICS: Mealy TARGET: Mealy }
MAIN { INPUTS { r; unused[2]; } OUTPUTS { g; idle; } GUARANTEES { G (r -> F g); } }
"""
# It accepts FG a. Its claim to be terminal is false.
GUESSING = """HOA: v1 States: 2 Start: 0 AP: 1 "a" Acceptance: 1 Inf(0)
properties: terminal stutter-invariant
--BODY-- State: 0 [t] 0 [0] 1 State: 1 [0] 1 {0} --END--
"""
ALTERNATING = """HOA: v1 States: 2 Start: 0&1 AP: 2 "a" "b" Acceptance: 0 t
--BODY-- State: 0 [0] 0 State: 1 [1] 1 --END--
"""


def test_one_automaton_for_each_formula_and_a_failure_costs_one():
    lines = ["G(a -> O b)", "a U", "X[9] a", "G(a -> X[40] b)", 'G F "x \\" y"']
    done = run("ltl-automaton", "--max-states", 9, "--timeout", 1, "--verify", stdin="\n".join(lines))
    first, last = spot.automata(done.stdout)
    assert first.get_name() == "G(a -> O b)" and last.ap()[0].ap_name() == 'x " y'
    assert done.returncode == 2 and done.stderr.count("proved") == 2
    assert "<stdin>:2:4: error" in done.stderr and "<stdin>:3: error: state limit" in done.stderr
    assert "<stdin>:4: " in done.stderr


def test_running_out_of_memory_costs_one_formula():
    huge = "G(" + " | ".join(f"(a{n} & X b{n})" for n in range(60)) + ")"
    options = "--max-memory", 256, "--timeout", 2
    assert verdicts("ltl-automaton", *options, "-f", huge, "-f", "F a") == (3, ["unknown", None])


def test_json_and_stats():
    status, (record,) = records("ltl-automaton", "-f", "a U b", "--verify", "--format", "dot")
    found = spot.automaton(record["hoa"] + "\n")
    assert (status, record["verdict"], record["input"], record["route"]) == (0, "proved", "a U b", "direct")
    assert (record["states"], record["edges"], record["sets"]) == (3, found.num_edges(), 1)
    assert record["dot"].startswith("digraph") and record["seconds"] > 0
    shown = run("ltl-automaton", "-f", "a U b", "--stats").stdout
    assert shown.startswith("<formula>:1  3 states, 5 edges, 1 acceptance set, route direct, ")


def test_the_outputs_of_tlsf_are_controllable(folder):
    (folder / "a.tlsf").write_text(TLSF)
    done = run("ltl-automaton", "a.tlsf", "--acceptance", "parity", "--verify")
    assert done.returncode == 0 and "controllable-AP" in done.stdout and "warning" not in done.stderr
    assert sorted(spot.get_synthesis_output_aps(spot.automaton(done.stdout))) == ["g", "idle"]
    assert {str(atom) for atom in spot.automaton(done.stdout).ap()} == {
        "r",
        "unused_0",
        "unused_1",
        "g",
        "idle",
    }


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_svg():
    assert "<svg" in run("ltl-automaton", "-f", "a U b", "--format", "svg").stdout


def test_what_is_missing_is_named(folder):
    done = run(shutil.which("ltl-automaton"), "-f", "a", "--format", "svg", PATH=str(folder))
    assert done.returncode == 2 and "Graphviz" in done.stderr
    (folder / "spot.py").write_text("raise ModuleNotFoundError('spot')")
    for command in (["ltl-automaton", "-f", "a"], ["ltl-certify", "automaton", "a", "-"]):
        done = run(*command, PYTHONPATH=str(folder))
        assert done.returncode == 2 and "Spot, which is not installed. To add it" in done.stderr


@pytest.mark.parametrize(
    ("formula", "hoa", "verdict"),
    [
        ("F G a", GUESSING, "proved"),
        ("F G Y a", GUESSING, "proved"),
        ("F a", GUESSING, "refuted"),
        ("G a", GUESSING, "refuted"),
        ("G(a & b)", ALTERNATING, "proved"),
        ("G a", ALTERNATING, "refuted"),
    ],
    ids=lambda value: value[:8],
)
def test_audit(formula, hoa, verdict):
    status, (record,) = records("ltl-certify", "automaton", formula, "-", stdin=hoa)
    assert (status, record["verdict"]) == (int(verdict == "refuted"), verdict)
    assert ("warnings" in record) == (hoa is ALTERNATING and "b" not in formula)
    if verdict == "refuted":
        word = spot.parse_word(record["counterexample"]).as_automaton()
        theirs = "F G a" if hoa is GUESSING else "G(a & b)"
        assert word.intersects(spot.translate(f"({formula}) xor ({theirs})"))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (None, "cannot read this file"),
        ("", "holds none"),
        (GUESSING * 2, "holds several"),
        (GUESSING.replace("[0] 1 {0}", "[7] 1 {0}"), "a.hoa:3"),
        (GUESSING.replace("--END--", "--ABORT--"), "ABORT"),
        (GUESSING + "\0", "binary"),
        ("G F a |", "cannot read the automaton"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_an_error(folder, content, reason):
    if content is not None:
        (folder / "a.hoa").write_text(content)
    done = run("ltl-certify", "automaton", "F G a", "a.hoa")
    assert done.returncode == 2 and done.stderr.startswith("a.hoa: error") and reason in done.stderr


@pytest.mark.parametrize("acceptance", ["parity", "rabin", "streett"])
def test_the_condition_has_the_name_that_was_asked_for(acceptance):
    texts = ["1", "0", "G a", "G a -> F a", "GF a", "FG a", "GF a & FG b", "GF a | FG b"]
    done = run("ltl-automaton", "--acceptance", acceptance, "--verify", stdin="\n".join(texts))
    names = re.findall(r"acc-name: (.*)\nAcceptance: \d+ (.*)", done.stdout)
    assert len(names) == done.stderr.count("proved") == len(texts)
    for name, condition in names:
        assert name.lower().startswith(acceptance) and spot.acc_code(name) == spot.acc_code(condition)


def test_a_picture_shows_a_long_guard_or_warns():
    parity = " xor ".join(f"a{n}" for n in range(8))
    done = run("ltl-automaton", "-f", f"G({parity})", "--format", "dot")
    labels = re.findall(r"(\d) -> (\d) \[label=<([^<>]*)", done.stdout)
    (staying,) = {html.unescape(label) for source, target, label in labels if source == target} - {"1"}
    assert spot.are_equivalent(staying, parity) and not done.stderr
    majority = " | ".join(" & ".join(names) for names in combinations("abcdefghijkl", 6))
    done = run("ltl-automaton", "-f", f"G({majority})", "--format", "dot")
    assert done.returncode == 0 and "only the start of 2 long guards" in done.stderr


def always(*names):
    quoted, guard = " ".join(f'"{name}"' for name in names), "&".join(map(str, range(len(names))))
    body = f"--BODY-- State: 0 [{guard}] 0 --END--"
    return f"HOA: v1 States: 1 Start: 0 AP: {len(names)} {quoted} Acceptance: 0 t {body}"


@pytest.mark.parametrize(
    ("syntax", "formula", "names", "verdict"),
    [
        ("spot", "G(t<9)", ["t<9"], "proved"),
        ("spot", "G(t<9)", ["t<9", "(t) <  9"], "proved"),
        ("spot", "G(t<9)", ["t<8"], "refuted"),
        ("spot", 'G "t<9"', ["t<9"], "proved"),
        ("spot", "G(x=1 & x>y)", ["x=1", "x>y"], "proved"),
        ("spot", "G(0 <= x & x < 5)", ["0<=x<5"], "proved"),
        ("spot", "G a", ["Ga"], "refuted"),
        ("smv", "G(n+1 = 2)", ["n+1=2"], "proved"),
        ("spin", "[](len(q) > 0 && p[1])", ["len(q)>0", "p[ 1 ]"], "proved"),
        ("spin", "[](a || b)", ["a+b"], "refuted"),
    ],
)
def test_an_automaton_may_spell_its_atoms_as_a_formula_may(syntax, formula, names, verdict):
    _, (record,) = records("ltl-certify", "automaton", "--syntax", syntax, formula, "-", stdin=always(*names))
    assert record["verdict"] == verdict
    assert ("lacks" in str(record.get("warnings"))) == (verdict == "refuted")


# As Spin writes them, with and without a name.
NAMED_CLAIM = """never safe {    /* !([] (((a+b)>(c&1)))) */
T0_init:
	do
	:: atomic { (! ((((a+b)>(c&1))))) -> assert(!(! ((((a+b)>(c&1)))))) }
	:: (1) -> goto T0_init
	od;
accept_all:
	skip
}
"""
CLAIM = """never  {    /* a formula */
accept_init:
T0_init:
	do
	:: (%s) -> goto T0_init
	od;
}
"""


@pytest.mark.parametrize(
    ("formula", "claim", "verdict", "warning"),
    [
        ("![](a + b > (c & 1))", NAMED_CLAIM, "proved", ""),
        ("![](a + b > c)", NAMED_CLAIM, "refuted", "lacks"),
        ("[](x > 0 && y < 1)", CLAIM % "(x>0 && y<1)", "proved", ""),
        ("[](a || b)", CLAIM % "(a+b)", "refuted", "lacks"),
        ("[](a || b && c)", CLAIM % "(a || b && c)", "proved", ""),
        ("[](a || b && c)", CLAIM % "(a)", "refuted", ""),
        ("[](a -> b && c)", CLAIM % "(c) && (! ((a)) || (b))", "refuted", "as []((a -> b) && c)"),
        ("[]a || []a && []c", CLAIM % "(a) && (c)", "refuted", "as ([]a || []a) && []c"),
    ],
    ids=range(8),
)
def test_never_claims(formula, claim, verdict, warning):
    _, (record,) = records("ltl-certify", "automaton", "--syntax", "spin", formula, "-", stdin=claim)
    warnings = "".join(record.get("warnings", ()))
    assert record["verdict"] == verdict and warning in warnings and bool(warning) == bool(warnings)


def test_an_ldba_with_epsilon_edges_is_printed_checked_and_drawn():
    options = "ltl-automaton", "-f", "FG(a | Y b)", "--acceptance", "ldba", "--epsilon"
    done = run(*options)
    assert not done.stderr and re.search(r"(?m)^\d+$", done.stdout) and "deterministic" not in done.stdout
    _, (record,) = records(*options, "--verify", "--format", "dot")
    assert record["verdict"] == "proved" and "<ε>" in record["dot"]
    assert verdicts("ltl-certify", "automaton", "FG a", "-", stdin=done.stdout) == (1, ["refuted"])
    done = run("ltl-automaton", "-f", "a", "--epsilon")
    assert done.returncode == 2 and "needs --acceptance ldba" in done.stderr
