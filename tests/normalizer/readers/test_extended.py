"""What the default syntax reads beyond Spot's, and what it warns of."""

import pytest

from normalizer import derive, parse
from tests.normalizer.readers.readings import plain, reading, refusal
from verify import certify
from verify.testing import assert_equivalent


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("G(level == 3 -> X door != 0)", 'G("level == 3" -> X "door != 0")'),
        ("F(used+2*spare<=total)", 'F "used + 2 * spare <= total"'),
        ("G((a + b) * 2 > -c)", 'G "(a + b) * 2 > -c"'),
        ("G(0 <= x < 5)", 'G("0 <= x" & "x < 5")'),
        ("k=1 U k=7", '"k == 1" U "k == 7"'),
        ("!(x ≥ 2) R y≠1", '!"x >= 2" R "y != 1"'),
        ("G(busy == true -> idle != TRUE)", "G(busy -> !idle)"),
        ("F(turn[ 1 ] & m[i][j+1].ok)", 'F("turn[1]" & "m[i][j + 1].ok")'),
        ("[] !(p[0]@crit && q@crit)", 'G !("p[0]@crit" & "q@crit")'),
        ("holds(arm,cup) U on(cup, table)", '"holds(arm, cup)" U "on(cup, table)"'),
        ("G(len(queue) > 0)", 'G "len(queue) > 0"'),
        ("ALWAYS (start IMPLIES NEXT (run UNTIL halt))", "G(start -> X(run U halt))"),
        ("never (red and green) or eventually not on", "G!(red & green) | F!on"),
        ("always (out implies once (a since b))", "G(out -> O(a S b))"),
        ("hungry & free ~> eating", "G((hungry & free) -> F eating)"),
        ("◊□ calm", "FG calm"),
        ("F[<2] a & G[>=2] b & F[=1] c", "(a | Xa) & XXGb & Xc"),
        ("H[1,2] a", "Z(a & Z a)"),
        ("O[1:] a", "Y O a"),
        ("[](door -> light')", "G(door -> X light)"),
        ("(a & q[1]')'' U !b’", 'XX(a & X "q[1]") U !Xb'),
        ("a U<=2 b", "b | (a & X(b | (a & Xb)))"),
        ("a U<2 b & c", "(b | (a & Xb)) & c"),
        ("a until[1,2] b", "a & X(b | (a & Xb))"),
        ("a U>=1 b", "a & X(a U b)"),
        ("a S[0:1] b", "b | (a & Y b)"),
        ("a U[] b'", "a U GXb"),
        ("F<=1 a & G>0 (b) & F<=2", '(a | Xa) & XGb & "F <= 2"'),
        ("[] (AP(x == 0))", 'G "x == 0"'),
        ("AP(n=0) U AP(Flag) U AP(!ready && (y > 1))", '"n == 0" U ("Flag" U (!ready & "y > 1"))'),
        ("AP(0) U AP(a, b)", '"AP(0)" U "AP(a, b)"'),
        ('F(room = "hall")', r'F "room == \"hall\""'),
        ("room != 'main hall' & \"a\"=0", r'"room != \"main hall\"" & !a'),
        ('"hall" == room', r'"room == \"hall\""'),
        ("a U b  # why", "a U b"),
        ("a U b  -- why", "a U b"),
        ("a=0 // a comment does not make a comparison", "!a"),
    ],
)
def test_extensions(text, meaning):
    found = reading(text)
    assert found.formula is plain(meaning)
    assert found.spot_text is None


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("always", '"always"'),
        ("next U until", '"next" U "until"'),
        ("not & or", '"not" & "or"'),
        ("x=1", "x"),
    ],
)
def test_what_spot_reads_keeps_its_meaning(text, meaning):
    assert reading(text).formula is plain(meaning)


@pytest.mark.parametrize(("low", "high"), [(0, 0), (0, 2), (1, 1), (1, 3)])
def test_bounded_binary_operators_meet_their_definitions(low, high):
    def until(left, right, step="X"):
        cases = (
            " & ".join([f"{step}[{i}] {right}", *(f"{step}[{j}] {left}" for j in range(i))])
            for i in range(low, high + 1)
        )
        return f"({' | '.join(cases)})"

    definitions = {
        "U": until("a", "b"),
        "R": "!" + until("!a", "!b"),
        "W": until("a", "b") + f" | G[0:{high}] a",
        "M": "!" + until("!a", "!b") + f" & F[0:{high}] a",
        "S": until("a", "b", "Y"),
        "T": "!" + until("!a", "!b", "Y"),
    }
    for op, definition in definitions.items():
        assert_equivalent(reading(f"G((a {op}[{low},{high}] b) <-> ({definition}))").formula, "1")


def test_a_bounded_until_respects_the_range_limit():
    assert "--max-range" in refusal("a U<=99999999 b").reason


def test_spellings_of_a_comparison_are_one_atom():
    found = reading('x==2 & x = 2 & (x) == (2) & "y < 1"')
    assert found.formula is plain('"x == 2" & "y < 1"')
    assert found.comparisons == {"x == 2"}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("F(M & b)", "M is an operator: for an atom, quote it"),
        ("LTLSPEC NAME live := G F p", "--syntax smv"),
        ("ltl { [] <> p }", "--syntax spin"),
        ("U p0 X p1", "--syntax lbt"),
        ("G 'Ready'", "--syntax owl"),
        ("&&[0 <= i < 2] r[i]", "--syntax tlsf"),
        ("G(p -> WX q)", "finite traces"),
        ("F WX(q)", "finite traces"),
        ("eventually (p and last)", "finite traces"),
        ("AG(p -> EF q)", "CTL"),
        ("G(x < 1 > y)", "point one way"),
        ("X(x) == x + 1", "bracket the whole comparison"),
        ("a ~> b -> c", "add brackets"),
        ("F[<0] a", "empty"),
        ("G(x' = x + 1)", "a prime means X"),
        ("G(x' = 1)", "a prime means X"),
        ("G(x < (y)')", "a prime means X"),
        ("G(x' + 1 > y)", "a prime means X"),
        ("a U<=2 b U c", "add brackets"),
        ("a U<=2.5 b", "expected"),
        ('room < "hall"', "is a string here"),
        ('"my count" == 2', "is a string here"),
        ('"my flag" == true', "is a string here"),
        ("H=0 b", "expected"),
        ('x == y + "a"', "is a string here"),
        ("P>=0.9 [ F done ]", "PRISM"),
        ("until(a, b)", "expected"),
        ("a <- b", "expected"),
    ],
)
def test_errors_name_their_cause(text, reason):
    assert reason in refusal(text).reason


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("F(k=0)", ["k=0 is read as (!k)", "=="]),
        ("F(x*y=0)", ["(x & !y)", '* is "and"']),
        ("X[!] p", ["finite traces"]),
        ("p U last", ["finite trace"]),
        ("G(p -> WXq)", ["finite trace"]),
        ("Fuel_low U Gear", ["F(uel_low)", "G(ear)", "--whole-words"]),
        ("Xon", ["X(on)"]),
        ("p W q R r", ["p W (q R r)", "NuSMV and Spin", "--syntax smv"]),
        ("p -> q -> r", ["p -> (q -> r)", "--syntax spin"]),
        ("p <-> q -> r", ["p <-> (q -> r)", "NuSMV and Spin"]),
        ("p | q xor r", ["p | (q xor r)", "--syntax smv"]),
        ("always p implies q", ["(Gp) -> …", "PSL"]),
        ("g(p) & x > 1", ["g(p) is read as an atom"]),
        ("a U[1,2] b", ["MLTL"]),
        ("AP(x & 1)", ["not as in C"]),
        ("AP(!x == 1)", ["not as in C"]),
        ('"hall" == room', ["as a string"]),
        ("p & p == q", ["also a proposition"]),
    ],
)
def test_warnings_show_the_reading(text, parts):
    warning = reading(text).warnings[0]
    assert [part for part in parts if part not in warning] == []


@pytest.mark.parametrize(
    "text",
    [
        "p & q -> r",
        "p & q U r",
        "p U (q U r)",
        "(p -> q) -> r",
        "Fp1q2",
        "Flow & low",
        '"last" U "WXa"',
        "p WXq",
        "p U<=2 q'",
        "AP(x != 0 && !y)",
        'room = "hall"',
    ],
)
def test_no_warning_where_all_agree(text):
    assert reading(text).warnings == ()


def test_a_certificate_states_its_input_in_spots_syntax():
    text = "always (n > 0 implies eventually n == 0)"
    assert '"input":"G(\\"n > 0\\" -> F \\"n == 0\\")"' in derive(text).certificate()
    assert certify(text).input is parse(text)
    assert certify(certify(text).certificate).verdict == "proved"


def test_the_checker_takes_no_extension():
    certificate = derive("G p").certificate().replace('"input":"G p"', '"input":"always p"')
    assert certify(certificate).verdict == "error"
