import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.requirements import planted
from normalizer import LtlError, parse, read
from normalizer.formula import AND, join, negation
from tests.support import records, run
from verify import EngineContradiction, Flaw, Lasso, check_requirements, satisfiable
from verify.decide import requirements
from verify.decide.portfolio import Answer, Portfolio
from verify.engines.incremental_bmc import IncrementalBmc
from verify.testing import formulas


def findings(*lines, **options):
    return [list(result.findings) for result in check_requirements(lines, **options)]


def kinds(*lines, **options):
    return [" ".join(flaw.kind for flaw in flaws) for flaws in findings(*lines, **options)]


def holds(*parts):
    """One conjunction, which takes another route than the cores."""
    result = satisfiable(join(AND, parts))
    assert result.verdict in ("proved", "refuted")
    return bool(result)


def check_against_the_definitions(lines):
    results = check_requirements(lines)
    kept = []
    for number, (line, result) in enumerate(zip(lines, results, strict=True)):
        assert result.verdict == ("refuted" if result.findings else "proved")
        found = {flaw.kind for flaw in result.findings}
        assert ("unsatisfiable" in found, "valid" in found) == (not holds(line), not holds(negation(line)))
        for kind, because, _ in result.findings:
            assert (number in because) == (kind == "conflict")
            if kind in ("conflict", "redundant"):
                goal, causes = [negation(line)] * (kind == "redundant"), [lines[one] for one in because]
                assert not holds(*goal, *causes)
                assert all(holds(*goal, *causes[:i], *causes[i + 1 :]) for i in range(len(causes)))
        kept += [(line, found)] * found.isdisjoint({"conflict", "unsatisfiable"})
    needed = [line for line, found in kept if found.isdisjoint({"redundant", "valid"})]
    assert holds(*needed) and not holds(*needed, negation(join(AND, [line for line, _ in kept])))
    sound = [line for line, found in kept if not found]
    assert all(holds(negation(line), *sound[:i], *sound[i + 1 :]) for i, line in enumerate(sound))


@settings(max_examples=25)
@given(st.lists(formulas("abcd", max_size=5, past=True), min_size=1, max_size=6))
def test_findings_meet_their_definitions(lines):
    check_against_the_definitions(lines)


@settings(max_examples=8)
@given(
    st.lists(
        st.sampled_from(["G({} -> X {})", "G({} -> F {})", "GF {} | G !{}", "!{} U {}"]),
        min_size=12,
        max_size=12,
    ),
    st.data(),
)
def test_findings_among_lines_that_share_few_atoms(shapes, data):
    lines = [
        shape.format(f"p{n}", f"p{data.draw(st.integers(max(0, n - 2), n + 2))}")
        for n, shape in enumerate(shapes)
    ]
    check_against_the_definitions([*map(parse, lines), parse("G(p0 | p6 | p11)")])


def test_each_planted_flaw_and_no_other():
    lines, expected = zip(*planted(80, 12, seed=1), strict=True)
    assert kinds(*lines) == list(map(" ".join, expected))


def test_a_conflict_among_many_lines():
    lines = [f"G(r{n} -> F r{n + 1})" for n in range(600)]
    assert satisfiable([*lines, "GF r7", "FG !r9"]).conflict == (7, 8, 600, 601)
    assert satisfiable([*lines, "GF r7", "FG !r40"]).conflict == (*range(7, 40), 600, 601)
    assert satisfiable([*lines, "GF r597"]).witness.satisfies(" & ".join(lines) + " & GF r597")


def test_each_independent_conflict():
    conflicts = findings("G a", "G(c -> X d)", "F !a", "F c", "G !d", "G(a | d | e)")
    assert [flaws and flaws[0].because for flaws in conflicts] == [
        (0, 2),
        (1, 3, 4),
        (0, 2),
        (1, 3, 4),
        (1, 3, 4),
        [],
    ]


def test_of_two_equal_lines_only_the_later_goes():
    assert findings("G(a -> F b)", "G(!a | F b)") == [[], [Flaw("redundant", (0,))]]


@pytest.mark.parametrize(
    ("line", "other", "trigger"),
    [
        ("G(a -> F b)", "G !a", "a"),
        ("a -> F b", "!a", "a"),
        ("G(a -> X(b -> c))", "G(a -> X !b)", "b"),
        ("G(a -> G(b -> c))", "G !a & G !b", "a"),
        ("G((a -> b) & (c -> d))", "G !c", "c"),
        ("G(x > 5 -> F b)", "G(x < 3)", "x > 5"),
    ],
)
def test_vacuity(line, other, trigger):
    assert findings(line, other)[0] == [Flaw("vacuous", (1,), parse(trigger))]


@pytest.mark.parametrize(
    "lines",
    [("G(a -> F b)", "!a"), ("G(a -> !a)", "F b"), ("G((a -> b) -> c)", "G !a"), ("!G(a -> b)", "FG !a")],
)
def test_no_vacuity(lines):
    assert kinds(*lines) == ["", ""]


def test_words_longer_than_the_bounded_search_reaches():
    assert kinds("G[0:120] !a", "F a", "G(b -> a)", "X[110] b") == ["conflict", "", "conflict", "conflict"]
    assert kinds("G[0:20] !a", "F a") == ["", ""]


def test_assumptions_and_comparisons():
    assert kinds("F a", "G(b -> c)", "G(!a | d)", assume=["G !a", "G !b"]) == [
        "unsatisfiable",
        "valid",
        "valid",
    ]
    assert kinds("G(x < 3)", "G(x < 5)", "G(y > 1)", "F(y < 0)") == ["", "redundant", "conflict", "conflict"]
    assert [result.verdict for result in check_requirements(["a"], assume=["b", "!b"])] == ["error"]
    with pytest.raises(LtlError):
        check_requirements([])


def test_lines_that_only_their_variables_link():
    ring = [f"G(x{n} > 3 -> F(x{(n + 1) % 12} < 2))" for n in range(12)]
    found = findings(*ring, "G(x4 < y)", "G(y <= 3)")
    assert found[4] == [Flaw("vacuous", (12, 13), parse("x4 > 3"))]
    assert found[3] == [] and found[5:] == [[]] * 9


def test_a_model_gives_its_definitions(folder):
    (folder / "m.smv").write_text(
        "MODULE main\nVAR n : 0..3;\nDEFINE full := n = 3;\n"
        "LTLSPEC G (n < 3)\nLTLSPEC G (full -> X (n = 0))\n"
    )
    assert kinds(*read(folder / "m.smv")) == ["", "vacuous"]


def test_a_bounded_refutation_is_no_finding(monkeypatch):
    monkeypatch.setattr(Portfolio, "settle", lambda *_: Answer(failure="gave up"))
    results = check_requirements(["G a", "F !a", "G b", "F b", "F c"])
    assert [result.verdict for result in results] == ["unknown", "unknown", "proved", "unknown", "proved"]


def test_a_wrong_word_is_not_believed(monkeypatch):
    monkeypatch.setattr(IncrementalBmc, "solve", lambda *_: Lasso(("a",), (), (frozenset(),)))
    with pytest.raises(EngineContradiction):
        check_requirements(["F a"])


def test_the_work_for_a_line_does_not_grow_with_the_file(monkeypatch):
    sizes, solve = [], IncrementalBmc.solve
    monkeypatch.setattr(IncrementalBmc, "solve", lambda *args: sizes.append(len(args[1])) or solve(*args))
    assert not any(findings(*(f"G(r{n} -> F r{n + 1})" for n in range(200))))
    assert sum(sizes) < 200 * requirements._FEW_LINES


def test_the_command(folder):
    (folder / "specs.csv").write_text("name,ltl\nsafe,G !a\n<b>,G(a -> F b)\nbroken,G(\nlive,GF c\n")
    status, found = records("ltl-certify", "requirements", "specs.csv", "--report", "page.html")
    assert status == 1 and [record["verdict"] for record in found] == ["proved", "refuted", "error", "proved"]
    vacuous = {"kind": "vacuous", "because": ["specs.csv:2"], "subformula": "a"}
    assert [record["findings"] for record in found] == [[], [vacuous], [], []]
    page = (folder / "page.html").read_text()
    assert "&lt;b&gt;" in page and "never holds" in page and "Incomplete" not in page
    assert set(re.findall('href="#(.*?)"', page)) <= set(re.findall('id="(.*?)"', page))


@pytest.mark.parametrize(
    ("args", "status"),
    [
        (["-f", "F a"], 0),
        (["-f", "F a", "--assume", "G !a"], 1),
        (["-f", "a", "--assume", "("], 2),
        (["-f", "("], 2),
        ([], 2),
    ],
)
def test_exit_status(args, status):
    assert run("ltl-certify", "requirements", *args).returncode == status


def test_a_result_draws_itself():
    assert (
        "vacuous: its trigger &quot;&lt;&quot;"
        in check_requirements(['G("<" -> b)', 'G !"<"'])[0]._repr_html_()
    )
    assert re.search("(?s)proved.*word: .*loop", satisfiable("a U b")._repr_html_())
