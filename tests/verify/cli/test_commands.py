import json
import os
import sys

import pytest

from corpus.generate import FILES
from corpus.rule_coverage import STRATEGIES, rules_used
from normalizer import __version__, parse
from normalizer.rules.catalogue import all_rules, rule_names
from tests.support import ROOT, corpus_lines, needs_spot, records, run, verdicts

COMMANDS = ["ltl-normalize", "verify-rules", "ltl-certify"]
COMMANDS += [f"ltl-certify {name}" for name in ("proof", "pairs", "equiv", "form")]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_and_version(command):
    assert "examples:" in run(*command.split(), "--help").stdout
    assert __version__ in run(*command.split(), "--version").stdout


@pytest.mark.parametrize(
    "line",
    [
        "ltl-normalize --jobs 0",
        "ltl-normalize --timeout nan",
        "ltl-normalize -f a --strategy closed-form --certificate proof",
        "ltl-normalize -f a --certificate missing/proof",
        "verify-rules -f a --bound 99999999",
        "verify-rules laws.rules",
        "verify-rules -f a --max-memory 20",
        "ltl-certify",
        "ltl-certify form",
        "ltl-certify proof -",
        "verify-rules -",
        "verify-rules --rules -",
    ],
)
def test_misuse_and_runs_that_check_nothing_exit_2(folder, line):
    done = run(*line.split())
    assert (done.returncode, done.stdout) == (2, "") and "error:" in done.stderr


def test_the_corpus_is_proved():
    status, found = records("verify-rules", ROOT / "corpus")
    assert status == 0 and len(found) == sum(len(corpus_lines(name)) for name in FILES)
    assert all(record["steps"]["z3"] == record["steps"]["total"] for record in found)


def test_the_corpus_uses_every_rule():
    formulas = list(map(parse, corpus_lines("every_rule.ltl")))
    used = set().union(*(rules_used(formula, strategy) for formula in formulas for strategy in STRATEGIES))
    assert used == {rule.name for rule in all_rules()}.difference(rule_names("initial"))


@pytest.mark.parametrize("name", ["paper.ltl", "random.ltl", "past.ltl"])
def test_the_corpus_is_what_its_script_writes(name):
    assert (ROOT / "corpus" / name).read_text(encoding="utf-8").splitlines() == list(FILES[name]())


@pytest.mark.parametrize("form", ["primal", "dual", "delta2"])
def test_certificates_through_a_pipe(form):
    certificates = run("ltl-normalize", ROOT / "corpus", "--form", form, "--certificate", "-").stdout
    status, found = records("ltl-certify", "proof", "-", stdin=certificates)
    assert status == 0 and {record["form"] for record in found} == {form}


def test_workers_give_the_same_output_in_the_same_order():
    text = "\n".join(corpus_lines("paper.ltl") * 3) + "\na U\n"
    alone, together = (run("ltl-normalize", "--jobs", jobs, stdin=text) for jobs in (1, 3))
    assert (alone.returncode, alone.stdout, alone.stderr) == (
        together.returncode,
        together.stdout,
        together.stderr,
    )


def test_the_exit_status_is_the_first_of_1_2_3():
    good, bad, unreadable = "-fa", "-fG(a U b)", "-fa U"
    assert verdicts("ltl-certify", "form", good, unreadable, bad) == (1, ["proved", "error", "refuted"])
    assert verdicts("ltl-normalize", bad, unreadable, "--timeout", 1e-9) == (2, ["unknown", "error"])
    assert verdicts("ltl-normalize", bad, "--timeout", 1e-9) == (3, ["unknown"])


def test_json_keys():
    _, [form] = records("ltl-certify", "form", "-f", "a U FG b")
    assert form["violations"] == [{"condition": 2, "outer": "a U FGb", "inner": "FGb"}]
    assert (form["source"], form["class"], form["input"]) == ("<formula>:1", "Σ2", "a U FG b")
    _, [pair] = records("ltl-certify", "equiv", "a U b", "a W b")
    assert pair["counterexample"] == "cycle{a & !b}" and pair["seconds"] >= 0
    _, [rule, broken] = records("verify-rules", "--rules", "-", stdin="wrong: c[p] == p\nbroken: p ==\n")
    assert rule["instance"] == {"lhs": "Xp", "rhs": "p"}
    assert (broken["rule"], broken["verdict"]) == ("broken", "error")


@pytest.mark.parametrize(
    ("results", "expected"),
    [
        ("GFb & G(a | b)\nFa\nc\n", ["proved", "proved", "proved"]),
        ("G(a U b)\nGa\nc U\n", ["refuted", "refuted", "error"]),
        ("\nFa\nc\n", ["error", "proved", "proved"]),
        ("GFb & G(a | b)\n", ["proved", "error", "error"]),
        ("# header\nGFb & G(a | b)\n\nFa\nc\nd\n", ["proved", "proved", "proved", "error"]),
    ],
)
def test_pairs(folder, results, expected):
    (folder / "originals").write_text("# specs\nG(a U b)\nF F a\nc\n")
    assert verdicts("ltl-certify", "pairs", "originals", "-", stdin=results)[1] == expected


def test_the_report_is_one_page_with_failures_first(folder):
    done = run("verify-rules", "-f", 'G("<script>" U b)', "-f", "a U <i>", "--report", "report.html")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert done.returncode == 2
    assert page.index("Not proved") < page.index("Steps by rule and engine") < page.index("<h2>Proved")
    assert "&lt;script&gt;" in page and "restructure: G-U" in page
    assert "Incomplete" not in page
    assert not [text for text in ("<script", "<i>", "src=", "href=") if text in page]


def test_without_spot(folder):
    (folder / "spot.py").write_text("raise ImportError('no Spot for this platform')\n")
    hidden = {"PYTHONPATH": str(folder)}
    done = run("verify-rules", "--json", "-f", "(a U b) W c", "-f", "G O Fa", **hidden)
    assert done.returncode == 0 and done.stderr.count("conda-forge") == 1
    for steps in (json.loads(line)["steps"] for line in done.stdout.splitlines()):
        assert (steps["spot"], steps["symbolic"], steps["z3-tableau"]) == (0, steps["total"], steps["total"])
    certificate = run("ltl-normalize", "-f", "(a U b) W c", "--certificate", "-", **hidden).stdout
    assert verdicts("ltl-certify", "proof", "-", stdin=certificate, **hidden) == (0, ["proved"])
    assert verdicts("ltl-certify", "equiv", "X[9] a", "X[10] a", **hidden) == (1, ["refuted"])
    assert verdicts("verify-rules", "--rules", ROOT / "corpus/rules/textbook.rules", **hidden)[0] == 0


def test_a_script_needs_no_main_guard(folder):
    (folder / "script.py").write_text(
        "from verify import equivalent\nprint(equivalent('a U a', 'a').verdict)\n"
    )
    done = run(sys.executable, "script.py")
    assert (done.stdout, done.stderr) == ("proved\n", "")


def test_the_packages_are_typed():
    assert all(os.path.exists(ROOT / package / "py.typed") for package in ("normalizer", "verify"))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_child_process_that_used_a_solver_ends(folder, method):
    script = f"""
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from verify import equivalent
if __name__ == "__main__":
    with ProcessPoolExecutor(1, get_context({method!r})) as pool:
        result = pool.submit(equivalent, "a U b", "a W b", timeout=None).result()
    print(result.counterexample.satisfies("G a"))
"""
    (folder / "script.py").write_text(script)
    assert run(sys.executable, "script.py").stdout == "True\n"


@needs_spot
def test_spot_works_when_warnings_are_errors():
    _, [record] = records("verify-rules", "-f", "G(a U b)", PYTHONWARNINGS="error")
    assert record["steps"]["spot"] == 1
    assert run(sys.executable, "-Werror", "-c", "import verify; print(verify.to_spot('a'))").stdout == "a\n"


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_results_survive_a_broken_standard_error(redirection):
    done = run("sh", "-c", f"ltl-normalize -f Grant -f a {redirection}")
    assert (done.returncode, done.stdout) == (0, "G rant\na\n")
