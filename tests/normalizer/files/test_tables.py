"""Tables, named lines, and a file where one formula is due."""

import csv
import io
import json
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from normalizer import AtomWarning, LtlError, parse, read
from tests.support import needs_spot, records, run, verdicts
from verify.testing import formulas

BOTH = [("R1", "G(a -> Fb)"), ("R2", "G!b")]
UNNAMED = [(None, formula) for _, formula in BOTH]
TABLE = 'id,text,formula\nR1,"Sooner, or later",G(a -> F b)\nR2,Never both,G !b\n'


@pytest.fixture
def properties(folder):
    def of(name, text, **options):
        (folder / name.split("/")[0]).write_bytes(text if isinstance(text, bytes) else text.encode())
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return [(found.name, str(found.formula)) for found in read(name, **options)]

    return of


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.csv", TABLE),
        ("t.csv/3", TABLE),
        ("t.csv/-3", TABLE),
        ("t.csv/Formula", TABLE),
        ("t.txt/3", TABLE),
        ("t.csv", TABLE.replace("\n", "\r\n").encode("utf-8-sig")),
        ("t.csv", TABLE.replace(",", "\t").encode("utf-16")),
        ("t.csv", "sep=;\nNr;Formel\nR1;G(a -> F b)\nR2;G !b\n"),
        ("t.csv", "id|ltl\nR1|G(a -> F b)\nR2|G !b\n"),
        ("t.csv", "Safety & liveness,,\nExported:,2024-01-01,\n,,\n" + TABLE + ",,\n\n"),
        ("t.csv", "Lift\n\nid,encoding\nR1,G(a -> F b)\nR2,G !b\n"),
        ("t.csv", "R1,G(a -> F b)\nR2,G !b"),
        ("t.csv", 'id, formula, note\n R1 , "G(a ->\nF b)", x\n# R3, G c\nid,formula,note\nR2, G !b\n'),
        ("t.csv", ",Req. ID,size,LTL Formula\n0,R1,5,G(a -> F b)\n1,R2,3,G !b\n"),
        ("t.csv", "formula,source,id\nG(a -> F b),x,R1\nG !b,y,R2\n"),
        ("t.csv", "id,description,formula\nR1,a -> b,G(a -> F b)\nR2,!b,G !b\n"),
        ("t.csv", "R1: G(a -> F b)\nR2: G !b\n"),
        ("t.tsv", "name\tproperty\nR1\tG(a -> F b)\nR2\tG !b\n"),
        ("t.json", '[{"id": "R1", "ltl": "G(a -> F b)"}, {"ltl": "G !b", "id": "R2", "tags": ["x", "y"]}]'),
        ("t.json", '{"R1": "G(a -> F b)", "R2": "G !b"}'),
        ("t.json", '{"all": {"R1": {"f": "G(a -> F b)", "n": 1}, "R2": {"f": "G !b", "n": 2}}}'),
        ("t.json", '{"name": "x", "all": [{"name": "R1", "f": "G(a -> F b)"}, {"name": "R2", "f": "G !b"}]}'),
        ("t.json", '[{"id": "R1", "of": {"ltl": "G(a -> F b)"}}, {"id": "R2", "of": {"ltl": "G !b"}}]'),
        ("t.json", '{"id": ["R1", "R2"], "formula": ["G(a -> F b)", "G !b"]}'),
        ("t.json", '[["id", "formula"], ["R1", "G(a -> F b)"], ["R2", "G !b"]]'),
        ("t.jsonl", '{"id": "R1", "formula": "G(a -> F b)"}\n\n{"id": "R2", "formula": "G !b"}\n'),
        ("t.jsonl", '[{"id": "R1", "formula": "G(a -> F b)"},\n{"id": "R2", "formula": "G !b"}]'),
        ("t.jsonl", '["R1", "G(a -> F b)"]\n["R2", "G !b"]\n'),
        ("t.ltl", 'R1: G(a -> F b)\n# R3: F c\n  "R2" :G !b\n'),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_each_way_to_save_a_table_reads_the_same(properties, name, text):
    assert properties(name, text) == BOTH


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.csv", "G(a -> F b)\n\n# a, b\nG !b\n"),
        ("t.csv", 'Formula\n"G(a -> F b)"\nG !b\n'),
        ("t.csv", "G(a -> F b),,\nG !b,,\n"),
        ("t.csv", "formula,size\nG(a -> F b),5\nG !b,3\n"),
        ("t.json", '["G(a -> F b)", "G !b"]'),
        ("t.json", '{"name": "lift", "inputs": ["a", "b"], "formulas": ["G(a -> F b)", "G !b"]}'),
        ("t.jsonl", '"G(a -> F b)"\n"G !b"\n'),
        ("t.json", "G(a -> F b)\nG !b\n"),
    ],
)
def test_tables_without_names(properties, name, text):
    assert properties(name, text) == UNNAMED


@pytest.mark.parametrize(
    "text", ['F[0,1] a\n"x y" U "z"\nat(a, b)', "a | b\nspec | c", 'a\n"Grant"\nG\ta', "spec\nG(spec -> b)"]
)
def test_a_csv_of_bare_formulas_is_a_file_of_lines(properties, text):
    assert properties("t.csv", text) == properties("t.ltl", text)


def test_quotes_inside_a_plain_cell_are_the_formulas_own(properties):
    assert properties("t.tsv", 'R1\t"Go" U "x y"\nR2\ta\n') == [("R1", '"Go" U "x y"'), ("R2", "a")]


def test_a_first_row_that_is_like_the_others_is_no_header(properties):
    assert properties("t.csv", "FR1,ready\nFR2,G b\n") == [("FR1", "ready"), ("FR2", "Gb")]


@given(
    st.lists(formulas(["p", "x, y", "a;b", "Go"], max_size=6), min_size=1, max_size=4),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.permutations(range(3)),
)
def test_what_a_csv_writer_saves_reads_back(tmp_path_factory, given, separator, quoting, encoding, order):
    rows = [("id", "text", "formula"), *((f"R{n}", 'é, "or"\nnot', str(f)) for n, f in enumerate(given))]
    saved = io.StringIO()
    csv.writer(saved, delimiter=separator, quoting=quoting).writerows([row[n] for n in order] for row in rows)
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    path.write_bytes(saved.getvalue().encode(encoding))
    assert [(found.name, found.formula) for found in read(path)] == [
        (f"R{n}", f) for n, f in enumerate(given)
    ]


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("t.csv", "id,before,after\nR1,G a,F a\n", r"2 \('before'\), 3 \('after'\); choose with --column"),
        ("t.csv", "formula,negation\nG a,F !a\n", "several columns"),
        ("t.csv", "when,rule\nx > 1,G(a ->\n", "several columns"),
        ("t.json", '{"assume": ["G a"], "guarantee": ["F b"]}', "several columns"),
        ("t.csv", "id,owner\nR1,Ann\n", r"no column holds formulas.*2 \('owner'\)"),
        ("t.csv/4", TABLE, "there is no column '4'"),
        ("t.csv/ltl", TABLE, r"there is no column 'ltl'.*3 \('formula'\)"),
        ("t.csv", "id,text,formula\nR1,Calls, always answered,G a\n", "t.csv:2: this row has 4 cells"),
        ("t.csv", "formula,id\n#REF!,R1\nG a,R2\n", "line 2"),
        ("t.json", '{"R1": "G a",\n"R1": "F b"}', "'R1' twice, on line 2"),
        ("t.json", '["G a",\n]', "not valid JSON.*line"),
        ("t.json", "[" * 5000, "nested too deeply"),
        ("t.jsonl", '{"version":2,"input":"a","output":"a"}', "ltl-certify proof"),
        ("t.xlsx", b"PK\3\4" + bytes(20), "save the sheet as CSV"),
        ("t.csv", b"PK\3\4" + bytes(20), "save the sheet as CSV"),
        ("t.props", '"p": Pmax=? [ F a & b ];', "PRISM reads F a & b as"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_errors_say_what_to_do(properties, name, text, reason):
    with pytest.raises(LtlError, match=reason):
        properties(name, text)


@pytest.mark.parametrize(
    ("name", "text", "part"),
    [
        ("t.csv", "Rule\nG a\n", "if it is a header"),
        ("t.csv", "start,ready\nlater,G a\n", "ready on line 1 is read as a header"),
        ("t.csv/2", "x,a\ny,G b\n", "a on line 1 is read as a header"),
        ("t.csv", "id,formula\nR1,TBD\n", "leave the cell empty"),
        ("t.ltl", "always: a -> b\n", "the name of this property"),
    ],
)
def test_what_may_be_meant_otherwise_is_warned_of(properties, name, text, part):
    with pytest.raises(UserWarning, match=part):
        properties(name, text)


def test_the_column_may_be_chosen(properties):
    text = "id,before,after\nR1,G a,F a\n"
    assert properties("t.csv", text, column="after") == properties("t.csv", text, column=3) == [("R1", "Fa")]
    assert properties("t.csv", "Rule\nG a\n", column="rule") == [(None, "Ga")]
    assert properties("t.json", '{"assume": ["G a"], "ensure": ["F b"]}', column="ensure") == [(None, "Fb")]
    assert properties("t.csv", "id,rule\nR1,G i p0 p1\n", syntax="lbt") == [("R1", "G(p0 -> p1)")]


def test_a_colon_in_promela_may_be_part_of_a_variable(properties):
    assert properties("t.ltl", "P:done\nR1: done\n", syntax="spin") == [(None, '"P:done"'), ("R1", "done")]


def test_results_keep_their_lines_and_a_bad_row_costs_itself_alone(folder):
    (folder / "t.csv").write_text('id,text,ltl\nR1,"two\nlines",G a\nR2,,G(a &\nR3,later,\nR4,,F b\n')
    rows = [json.dumps({"id": "R5", "ltl": "G c"}), '{"id": ', json.dumps({"id": "R6", "ltl": "F c"})]
    (folder / "t.jsonl").write_text("\n".join(rows))
    (folder / "t.json").write_text(json.dumps(["G d", "F d"], indent=1))
    status, found = records("ltl-normalize", "t.csv", "t.jsonl", "t.json")
    assert status == 2
    assert [(record["source"], record.get("name"), record.get("output")) for record in found] == [
        ("t.csv:2", "R1", "Ga"),
        ("t.csv:4", "R2", None),
        ("t.csv:6", "R4", "Fb"),
        ("t.jsonl:1", "R5", "Gc"),
        ("t.jsonl:2", None, None),
        ("t.jsonl:3", "R6", "Fc"),
        ("t.json:2", None, "Gd"),
        ("t.json:3", None, "Fd"),
    ]
    said = run("ltl-normalize", "t.csv").stderr
    assert "no formula, on line 5" in said and "--whole-file" not in said


def test_a_folder_yields_no_table_and_a_pipe_may_be_one(folder):
    (folder / "t.csv").write_text(TABLE)
    (folder / "a.ltl").write_text("F c\n")
    assert run("ltl-normalize", ".").stdout == "Fc\n"
    normal = run("ltl-normalize", "--column", "formula", stdin=TABLE).stdout
    assert verdicts("ltl-certify", "pairs", "t.csv", "-", "--column", "formula", stdin=normal) == (
        0,
        ["proved"] * 2,
    )
    assert "also an input" in run("ltl-normalize", "t.csv/3", "--certificate", "t.csv").stderr


def test_a_file_stands_for_the_conjunction_of_its_properties(folder):
    (folder / "low.ltl").write_text("A: G(x < 3)\nB: G a\n")
    (folder / "t.csv").write_text(TABLE)
    assert verdicts("ltl-certify", "sat", "-f", "F(x > 4)", "--assume", "low.ltl") == (1, ["refuted"])
    assert verdicts("ltl-certify", "implies", "low.ltl", "G(a & x < 5)") == (0, ["proved"])
    assert verdicts("ltl-certify", "equiv", "G(!a & !b)", "t.csv/3") == (0, ["proved"])
    assert parse(run("ltl-normalize", "-f", "low.ltl").stdout) is parse('G(a & "x < 3")')


@needs_spot
def test_an_automaton_is_checked_against_a_file(folder):
    (folder / "both.ltl").write_text("G a\nF b\n")
    hoa = run("ltl-automaton", "-f", "G a & F b").stdout
    assert verdicts("ltl-certify", "automaton", "both.ltl", "-", stdin=hoa) == (0, ["proved"])


def test_a_file_that_stands_for_a_formula_is_never_taken_for_an_atom(folder):
    (folder / "bad.ltl").write_text("G a\nG(a &\n")
    (folder / "empty.ltl").write_text("# nothing\n")
    (folder / "a").write_text("G b\n")
    for name, reason in [
        ("bad.ltl", "bad.ltl:2:6"),
        ("empty.ltl", "no formula"),
        ("typo.ltl", "no file typo"),
    ]:
        status, (found,) = records("ltl-certify", "implies", name, "F a")
        assert status == 2 and reason in found["message"]
    assert "a is read as a file" in run("ltl-certify", "equiv", "a", "G b").stderr
    assert run("ltl-normalize", "-f", "a").stdout == "a\n"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("id,formula\nR1,G a\nR2,\n", "no formula, on line 3"),
        ("R1|G(a -> F b)\nR2|G !b\n", "add the header id\\|formula"),
    ],
)
def test_read_warns_of_a_table_that_may_be_misread(properties, text, warning):
    with pytest.raises(AtomWarning, match=warning):
        properties("t.csv", text)


def test_a_row_with_no_formula_is_skipped(folder):
    (folder / "t.csv").write_text("id,description,formula\nR1,a -> b,G(a -> F b)\nR2,!b,G !b\nR3,to come,\n")
    with pytest.warns(AtomWarning, match="line 4"):
        assert [(found.name, str(found.formula)) for found in read("t.csv")] == BOTH


def test_disjunctions_are_no_table(properties):
    assert properties("t.csv", "p1 | G a\np2 | F b\n") == [(None, "p1 | Ga"), (None, "p2 | Fb")]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("id|formula|text\nR1|G a | b|\nR2|F a|x\n", "this row has 4 cells"),
        (
            "id,formula,text\nR1,G a,x\n\nid,text,formula\nR2,door,F b\n",
            "line 4 is a header with other columns",
        ),
    ],
)
def test_shifted_cells_are_not_read_as_formulas(properties, text, error):
    with pytest.raises(LtlError, match=error):
        properties("t.csv", text)
