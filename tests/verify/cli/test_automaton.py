"""`ltl-automaton` and `ltl-certify automaton`."""

import shutil

import pytest

from tests.support import records, run, verdicts

spot = pytest.importorskip("spot")

TLSF = """
INFO { TITLE: "t" DESCRIPTION: "d" SEMANTICS: Mealy TARGET: Mealy }
MAIN { INPUTS { r; } OUTPUTS { g; idle; } GUARANTEES { G (r -> F g); } }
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
