"""Reading and writing the formulas of NuSMV, Spin, Owl and LBT."""

import re
import shutil
import subprocess

import pytest
from hypothesis import given

from normalizer import LimitError, LtlError, parse
from normalizer.formula import atom, subformulas
from tests.normalizer.readers.readings import plain, reading, refusal
from tests.support import needs_spot
from verify import to_spot
from verify.testing import assert_equivalent, formulas


@pytest.mark.parametrize(
    ("syntax", "text", "meaning"),
    [
        ("smv", "p V q S r", "(p R q) S r"),
        ("smv", "p -> q <-> r -> s", "p -> ((q <-> r) -> s)"),
        ("smv", "p xor q | r & s", "(p xor q) | (r & s)"),
        ("smv", "p xnor q", "p <-> q"),
        ("smv", "G p U F q & r", "(Gp U Fq) & r"),
        ("smv", "Gear U X mode != off", '"Gear" U X "mode != off"'),
        ("smv", "k = 0 -> X k = 1", '"k == 0" -> X "k == 1"'),
        ("smv", "F door-open & m.bit$1[2]", 'F "door-open" & "m.bit$1[2]"'),
        ("smv", "a-b > a - b", '"`a-b` > a - b"'),
        ("smv", "(F p) = (G q)", "Fp <-> Gq"),
        ("smv", "p != (q & r)", "p xor (q & r)"),
        ("smv", "p & X(p = q)", "p & X(p <-> q)"),
        ("smv", "p = FALSE | TRUE", "!p | 1"),
        ("smv", "s in {idle, 2}", '"s == idle" | "s == 2"'),
        ("smv", "p ? X q : r", "(p & Xq) | (!p & r)"),
        ("smv", "case p : q; TRUE : r; esac", "(p & q) | (!p & r)"),
        ("smv", "F[1,2] p & H[0,1] q", "X(p | Xp) & q & Z q"),
        ("smv", "p U[1,2] q", "p & X(q | (p & Xq))"),
        ("smv", 'G("door open" -> F "n 1" = 2)', 'G("door open" -> F "`n 1` == 2")'),
        ("smv", "!p in {TRUE}", "!p"),
        ("smv", "!w[1:0] = 0b_00", '"(!w[1:0]) == 0b_00"'),
        ("smv", "!!n + 1 = 2 & ! G n = 1", '!!"n + 1 == 2" & !G "n == 1"'),
        ("spin", "!n == 1", '"(!n) == 1"'),
        ("smv", "(n + 1) mod 4 = 0", '"(n + 1) % 4 == 0"'),
        ("smv", "LTLSPEC NAME safe := G p -- never off\n;", "Gp"),
        ("spin", "p <-> q -> r", "(p <-> q) -> r"),
        ("spin", "p W q V r", "(p W q) R r"),
        ("spin", "p || q && r U s", "p | (q & (r U s))"),
        ("spin", "mask & 4 U p", '"mask & 4" U p'),
        ("spin", "always (p implies eventually (q weakuntil next r))", "G(p -> F(q W Xr))"),
        ("spin", "[]<>(len(ch) > 0 || user[1]@cs)", 'GF("len(ch) > 0" | "user[1]@cs")'),
        ("spin", "<>(ch?[ack] && P[0]:n == 'a')", 'F("ch?[ack]" & "P[0]:n == 97")'),
        ("spin", "ltl live { []<> Go /* often */ }", 'GF "Go"'),
        ("owl", "p | q & r U s", "p | (q & (r U s))"),
        ("owl", "p U q -> r W s", "p U (q -> (r W s))"),
        ("owl", "NOT p AND (ff IMP 'Go') OR Lamp", '(!p & (0 -> "Go")) | Lamp'),
        ("owl", 'p BIIMP "a b" XOR tt', 'p <-> ("a b" xor 1)'),
        ("lbt", 'e ! p0 V t "x y"', '!p0 <-> (1 R "x y")'),
        ("lbt", "& G i red X stop ^ f M a b", "G(red -> X stop) & (0 xor (a M b))"),
        ("lbt", "GFp0", "GFp0"),
        ("lbt", "Gip0Fp1", "G(p0 -> F p1)"),
        ("lbt", "Utp0", "1 U p0"),
        ("lbt", "&p01!p1", "p1 & !p1"),
        ("lbt", "ep00Xf", "p0 <-> X 0"),
        ("lbt", "U p1e p2", "p1e U p2"),
        ("lbt", "U fit tie", "fit U tie"),
    ],
)
def test_meanings(syntax, text, meaning):
    assert parse(text, syntax=syntax) is plain(meaning)


@pytest.mark.parametrize(
    ("syntax", "text", "reason"),
    [
        ("smv", "p W q", "has no W"),
        ("smv", "G(p && q)", "spells this &"),
        ("smv", "GF(p)", "put blanks between operators"),
        ("smv", "G true", "TRUE"),
        ("smv", "AG p", "CTL"),
        ("smv", "G WX p", "finite traces"),
        ("smv", "F[3,1] p", "range"),
        ("smv", "G(n + 1)", "a value, not a formula"),
        ("smv", "(X n) + 1 = 2", "part of a value"),
        ("spin", "G(p)", "no operator of Spin"),
        ("spin", "[]p & <>q", "part of a value"),
        ("spin", "ltl a { p", "'}'"),
        ("owl", "G Ready", "needs quotes"),
        ("owl", "F last", "finite traces"),
        ("lbt", "& p0", "lacks an operand"),
        ("lbt", "Gip0", "lacks an operand"),
        ("lbt", "p0 & p1", "--syntax spot"),
    ],
)
def test_errors(syntax, text, reason):
    assert reason in refusal(text, syntax).reason


@pytest.mark.parametrize(
    ("syntax", "text", "part"), [("owl", "F p W q", "F(p W q)"), ("spin", "[] n == 1", "left side alone")]
)
def test_warnings(syntax, text, part):
    (warning,) = reading(text, syntax).warnings
    assert part in warning


def test_an_atom_that_holds_a_comparison_counts_as_one():
    assert reading("p U x > 2 & x < 1", "spin").comparisons == {"(x > 2) & (x < 1)"}


def test_an_unknown_syntax_is_refused():
    with pytest.raises(ValueError, match="owl"):
        parse("a", syntax="psl")
    with pytest.raises(ValueError, match="latex"):
        parse("a").to("tlsf")


@pytest.mark.parametrize(
    ("syntax", "text"),
    [
        ("smv", "(F (n > 1)) -> (q V (Req | q))"),
        ("spin", "(<> (n > 1)) -> (q V ((Req) || q))"),
        ("owl", '(F "n > 1") -> ("Req" W q)'),
        ("lbt", 'i F "n > 1" V "q" | "Req" "q"'),
    ],
)
def test_printed_text(syntax, text):
    assert parse('F "n > 1" -> (Req W q)').to(syntax) == text


@pytest.mark.parametrize("syntax", ["smv", "spin", "owl", "lbt"])
@given(formulas(["p", "Go", "x < 2"], max_size=9))
def test_what_is_printed_reads_back(syntax, formula):
    found = reading(formula.to(syntax), syntax)
    assert found.warnings == ()
    if found.formula is not formula:
        assert syntax != "owl"
        assert_equivalent(found.formula, formula)


@given(formulas(["p", "q[0]"], max_size=8, past=True))
def test_the_past_reads_back_from_nusmv(formula):
    assert_equivalent(parse(formula.to("smv"), syntax="smv"), formula)


@pytest.mark.parametrize("syntax", ["smv", "spin", "owl", "lbt"])
@pytest.mark.parametrize(
    "name",
    [
        *"G U V X Y t f i tt TRUE true skip next until init do xor last 1 a-b a.b p01 (a) a&b é '".split(),
        "",
        "a b",
    ],
)
def test_a_name_is_kept_or_refused(syntax, name):
    try:
        text = atom(name).to(syntax)
    except LtlError as error:
        assert "rename it" in str(error)
    else:
        read = parse(text, syntax=syntax)
        assert read.name.replace(" ", "") == name.replace(" ", "") and not read.args


@pytest.mark.parametrize("syntax", ["spin", "owl", "lbt"])
def test_the_past_is_refused_where_it_cannot_be_said(syntax):
    with pytest.raises(LtlError, match="no past operators"):
        parse("G(p -> O q)").to(syntax)


def test_removing_weak_until_respects_the_size_limit():
    formula = parse("a")
    for _ in range(16):
        formula = parse(f"X({formula}) W ({formula})") if formula.size < 40_000 else formula
    with pytest.raises(LimitError, match="--max-size"):
        formula.to("smv")


def test_latex():
    assert parse("G(a_1 U !b)").to("latex") == (
        r"\mathsf{G}\, (\mathit{a\_1} \mathbin{\mathsf{U}} \lnot \mathit{b})"
    )


@needs_spot
@given(formulas(["p0", "p12", "t", "a b", 'q"'], max_size=12))
def test_lbt_agrees_with_spot(formula):
    import spot

    theirs = spot.parse_prefix_ltl(formula.to("lbt"))
    assert not theirs.errors and spot.are_equivalent(theirs.f, to_spot(formula))
    if not {"W", "M"} & {node.op for node in subformulas(formula)}:
        assert theirs.f == to_spot(formula)
    if not any('"' in node.name for node in subformulas(formula)):
        assert to_spot(parse(theirs.f.to_str("lbt"), syntax="lbt")) == theirs.f


@pytest.mark.parametrize(("text", "part"), [("F Gift", "as operators"), ("F ip0", "as one name")])
def test_an_lbt_word_with_two_readings_is_warned_of(text, part):
    (warning,) = reading(text, "lbt").warnings
    assert part in warning


@needs_spot
@pytest.mark.skipif(not shutil.which("lbt"), reason="LBT is not installed")
@given(formulas(["p0", "p1", "p12"], max_size=6))
def test_lbt_reads_what_we_print_and_read(formula):
    import spot

    text = formula.to("lbt").replace(" ", "").replace("p1", "p01")
    done = subprocess.run(["lbt"], input=text, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    # LBT writes an empty language with no state, and Spot's parser needs one.
    theirs = spot.translate("0") if done.stdout.startswith("0 ") else spot.automaton(done.stdout)
    assert spot.are_equivalent(theirs, to_spot(formula))
    assert spot.are_equivalent(theirs, to_spot(reading(text, "lbt").formula))


@pytest.mark.parametrize("name", ["count", "max", "min", "abs", "toint", "count > 1", "cell.count", "q[max]"])
def test_the_reserved_words_of_nusmv_are_refused(name):
    with pytest.raises(LtlError, match="rename it"):
        atom(name).to("smv")


@pytest.mark.skipif(not shutil.which("spin"), reason="Spin is not installed")
def test_spin_groups_as_we_do(folder):
    texts = ["p -> q <-> r", "p U q V r", "p || q && r U p", "!p U <>q -> []r", "p W q || r until p"]
    texts += [parse(text).to("spin") for text in ("!(p xor q) M (r W p)", "!!p -> (q -> GF r)")]
    blocks = "".join(f"ltl f{index} {{ {text} }}\n" for index, text in enumerate(texts))
    (folder / "model.pml").write_text("bool p, q, r;\ninit { skip }\n" + blocks)
    # Spin repeats each formula with all its brackets.
    shown = subprocess.run(["spin", "-a", "model.pml"], capture_output=True, text=True).stdout
    for text, bracketed in zip(texts, re.findall(r"(?m)^ltl f\d+: (.*)", shown), strict=True):
        assert_equivalent(parse(text, syntax="spin"), parse(bracketed))
