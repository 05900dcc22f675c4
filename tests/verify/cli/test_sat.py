from benchmarks.sat_families import counter, pigeons
from tests.support import records, run, verdicts


def test_sat_gives_a_verdict_for_each_line():
    status, found = records("ltl-certify", "sat", stdin="GF a & G(a -> b)\nG a & F !a\na U\nG(x == 4)\n")
    assert (status, [record["verdict"] for record in found]) == (1, ["proved", "refuted", "error", "proved"])
    assert found[0]["witness"] == "cycle{a & b}" and found[3]["values"] == {"x": [4]}
    assert not {"witness", "counterexample", "conflict"} & found[1].keys()


def test_together_names_the_lines_in_conflict(folder):
    (folder / "specs.ltl").write_text("# door\nG(a -> F b)\nGF c\n\nF a\nG(c -> X !c)\n")
    assert verdicts("ltl-certify", "sat", "--together", "specs.ltl") == (0, ["proved"])
    status, [record] = records("ltl-certify", "sat", "--together", "specs.ltl", "-f", "G !b")
    assert (status, record["conflict"]) == (1, ["specs.ltl:2", "specs.ltl:5", "<formula>:1"])
    _, [record] = records("ltl-certify", "sat", "--together", "specs.ltl", "--assume", "FG !c")
    assert (record["source"], record["conflict"]) == ("specs.ltl", ["specs.ltl:3"])


def test_together_proves_nothing_of_a_file_that_it_cannot_read():
    status, [record] = records("ltl-certify", "sat", "--together", stdin="a\nb U\nc\n")
    assert (status, record["source"]) == (2, "<stdin>:2")
    assert run("ltl-certify", "sat", "--together").returncode == 2


def test_assumptions(folder):
    (folder / "originals").write_text("a U b\nG a\n")
    pairs = "ltl-certify", "pairs", "originals", "-", "--assume", "F b"
    assert verdicts(*pairs, stdin="a W b\nF a\n") == (1, ["proved", "refuted"])
    status, found = records(*pairs, "--assume", "G !b", stdin="a W b\nG(a U b)\n")
    assert (status, [(one["verdict"], one["equivalent"]) for one in found]) == (2, [("error", None)] * 2)
    assert verdicts("ltl-certify", "implies", "F a", "F b", "--assume", "G(a -> X b)") == (0, ["proved"])
    status, [record] = records("ltl-certify", "equiv", "a", "a", "--assume", "b", "--assume", "G(")
    assert status == 2 and record["message"].startswith("<assume>:2:3: error")


def test_an_impossible_word_of_quoted_atoms_is_a_warning():
    command = "ltl-certify", "implies", 'G "x < 3"', 'G "x < 5"'
    status, [record] = records(*command)
    assert status == 1 and "--arithmetic" in record["warnings"][0]
    assert verdicts(*command, "--strict") == (2, ["error"])
    assert verdicts(*command, "--arithmetic") == (0, ["proved"])


def test_a_time_out_is_unknown():
    lines = f"{pigeons(12, 'stay')}\n"
    assert verdicts("ltl-certify", "sat", "--timeout", 0.7, stdin=lines) == (3, ["unknown"])


def test_a_long_witness_is_drawn_in_part():
    shown = run("ltl-certify", "sat", "-f", counter(6)).stdout
    assert "384 positions" in shown and len(shown) < 3000


def test_all_works_without_spot(folder):
    (folder / "spot.py").write_text("raise ImportError('no Spot for this platform')\n")
    lines = "G(a U b) & FG !b\nGF(x > 1) & G(y S x < 3)\n"
    assert verdicts("ltl-certify", "sat", stdin=lines, PYTHONPATH=str(folder)) == (1, ["refuted", "proved"])
