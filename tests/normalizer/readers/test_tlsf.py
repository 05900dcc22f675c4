import pytest
from hypothesis import given

from normalizer import LimitError, Limits, parse
from tests.normalizer.readers.readings import plain, reading, refusal
from tests.normalizer.readers.samples import TLSF
from verify.testing import assert_equivalent, formulas

SMALL = Limits(max_input=40_000, max_depth=400)


def specification(main, definitions="", semantics="Moore", signals="a; b; c; x[3];"):
    return (
        f'INFO {{ TITLE: "t" DESCRIPTION: "d" SEMANTICS: {semantics} TARGET: Mealy }}\n'
        f"GLOBAL {{ PARAMETERS {{ n = 2 }} DEFINITIONS {{\n{definitions}\n}} }}\n"
        f"MAIN {{ INPUTS {{ {signals} }} {main} }}"
    )


def guarantee(text, definitions=""):
    return specification(f"GUARANTEE {{ {text}; }}", definitions)


def test_a_whole_specification():
    found = reading(TLSF, "tlsf")
    served = [f"((Knock_{i} & mode_0) -> (Open_{i} | X Open_{i}))" for i in range(2)]
    assert found.formula is plain(
        f"G((!mode_0 & !mode_1) | mode_0) -> G(!(Open_0 & Open_1) & {' & '.join(served)})"
    )
    assert (found.name, found.outputs, found.warnings) == ("Two doors", ("Open_0", "Open_1"), ())


def test_parameters():
    assert reading(TLSF, "tlsf", params=(("n", 3),)).outputs == ("Open_0", "Open_1", "Open_2")
    assert "no parameter m: its parameters are n" in refusal(TLSF, "tlsf", params=(("m", 3),)).reason


@pytest.mark.parametrize(
    ("semantics", "meaning"),
    [
        ("Mealy", "i -> (p & ((Gr & a) -> (Gs & g & h)))"),
        ("Moore, Strict", "i -> (p & (s W !r) & ((Gr & a) -> (g & h)))"),
        ("Strict,Mealy", "i -> (p & (s W !r) & ((Gr & a) -> (g & h)))"),
    ],
)
@pytest.mark.parametrize(
    "names", ["REQUIRE ASSERT ASSUME GUARANTEE", "REQUIREMENTS INVARIANTS ASSUMPTIONS GUARANTEES"]
)
def test_sections(semantics, meaning, names):
    main = "{3} {{ g; h }} INITIALLY {{ i; }} PRESET {{ p; }} {0} {{ r; }} {1} {{ s; }} {2} {{ a; }}"
    text = specification(main.format(*names.split()), "", semantics, "i; p; r; s; a; g; h;")
    assert reading(text, "tlsf").formula is plain(meaning)


def test_strict_semantics_with_no_requirement():
    text = specification("ASSUME { a; } ASSERT { b; } GUARANTEE { c; }", semantics="Mealy,Strict")
    assert reading(text, "tlsf").formula is plain("Gb & (a -> c)")


def test_all_declared_signals_are_listed():
    found = reading(specification("OUTPUTS { g; h; } GUARANTEE { G(a -> g); }", signals="a; x[2];"), "tlsf")
    assert (found.inputs, found.outputs) == (("a", "x_0", "x_1"), ("g", "h"))


def test_an_enumerated_input_is_a_requirement():
    text = specification("ASSERT { a; }", "enum Way = Up: 1;", "Mealy,Strict", "a; Way w;")
    assert reading(text, "tlsf").formula is plain("(a W !w_0) & (G w_0 -> 1)")


def test_an_enumerated_output_is_an_invariant():
    text = specification("OUTPUTS { Way w; } GUARANTEE { F (w != Up); }", "enum Way = Up: 10 Down: 01;")
    assert reading(text, "tlsf").formula is plain("G((w_0 & !w_1) | (!w_0 & w_1)) & F!(w_0 & !w_1)")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a -> b W c", "(a -> b) W c"),
        ("a || b U c", "(a | b) U c"),
        ("a W b U c R a", "((a W b) U c) R a"),
        ("a R b R c", "(a R b) R c"),
        ("a U b U c", "a U (b U c)"),
        ("a -> b <-> c", "a -> (b <-> c)"),
        ("a S b T Y c", "(a S b) T Y c"),
        ("NOT a AND b OR c IMPLIES a", "((!a & b) | c) -> a"),
        ("G R U H", 'G "R" U "H"'),
        ("X[2] a && F[1:2] b && G[0:1] c;", "XXa & X(b | Xb) & c & Xc"),
        ("X[!2] a && X[2!] b && F[1:2!] c && G[!0:1] a", "XXa & XXb & X(c | Xc) & a & Xa"),
        ("H[0:1] a", "a & Y a"),
        ("F[2:1] a || G[1:1] G[0]", 'X "G_0"'),
        ("||[0 < i <= 2] x[i]", "x_1 | x_2"),
        ("&&[0 <= i < 2, i <= j < 2] x[2 * i + j]", "x_0 & x_1 & x_3"),
        ("&&[0 <= i < 0] a", "1"),
        ("&&[i IN {5, 3 .. 0} (+) {0}] x[i]", "x_0 & x_1 & x_3 & x_5"),
        ("x[SUM[1 <= i <= 3] i] && x[PROD[i <- {2, 5}] i]", "x_6 & x_10"),
        (
            "x[|{1, 2, 2} (\\) {2}|] && x[MAX CUP[0 <= i < 3] {i}] && x[MIN ({4, 7} CAP {7})]",
            "x_1 & x_2 & x_7",
        ),
        ("x[7 / 2] && x[7 % 5] && x[9 - 2 - 1]", "x_2 & x_3 & x_6"),
        ("(1 < 2 && 3 IN {3}) -> a", "a"),
        ("a' /* one /* nested */ comment */ && @b", '"a\'" & "@b"'),
    ],
)
def test_expressions(text, meaning):
    assert parse(text, syntax="tlsf") is plain(meaning)


@pytest.mark.parametrize(
    ("definitions", "text", "meaning"),
    [
        ("log(k) = k <= 1 : 0 otherwise : 1 + log(k / 2);", "x[log(5)]", "x_2"),
        ("pick(k) = k == 0 : a\n (k > 0) : b\n true : c;", "pick(0) U pick (1) U pick(0 - 1)", "a U (b U c)"),
        (
            "weak(f) = f ~ p U q : p W q  f ~ G _ : true  otherwise : f;",
            "weak(a U X b) && weak(G c)",
            "a W Xb",
        ),
        ("f(k) = otherwise : a  k == 0 : b;", "f(0) U f(1)", "b U a"),
        ("right(f) = f ~ _ && q : q;", "right(c && b && a)", "a"),
        ("some(s) = ||[f IN s] f;", "some({a, X b})", "a | Xb"),
        ("later = X sooner; sooner = x[n]; unused = x[99];", "later", "Xx_2"),
        ("own(a) = a && outer; outer = a;", "own(b)", "a & b"),
        ("deep(k) = k == 0 : 1 otherwise : deep(k - 1);", "x[deep(3000)]", "x_1"),
        ("fib(k) = k < 2 : k otherwise : fib(k - 1) + fib(k - 2);", "x[fib(80) % 3]", "x_0"),
    ],
)
def test_definitions(definitions, text, meaning):
    assert reading(guarantee(text, definitions), "tlsf").formula is plain(meaning)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (guarantee("d"), "d is not declared"),
        (guarantee("x[3]"), "no bit 3"),
        (guarantee("G x"), "x is a bus"),
        (guarantee("x[1 / 0]"), "divides by zero"),
        (guarantee("n"), "expected a formula here, and found a number"),
        (guarantee("a == b"), "<->"),
        (guarantee("f(1)", "f(k) = k > 1 : a;"), "no case applies to k = 1"),
        (guarantee("f(a)", "f(k) = k : a otherwise : b;"), "neither true nor false"),
        (guarantee("f(1, 2)", "f(k) = a;"), "takes 1 argument"),
        (guarantee("x == On", "enum M = On: 1;"), "has 3 bits"),
        (guarantee("a", "a = true;"), "already taken"),
        (specification("OUTPUTS { x_1; }"), "both be the atom x_1"),
        (specification("GUARANTY { a; }"), "expected a section"),
        (specification("", semantics="Mealy,Finite"), "LTLf"),
        (guarantee("G WX a"), "LTLf"),
        (guarantee("F last"), "LTLf"),
        (guarantee("a") + " /* open", "not closed"),
        (guarantee("a")[:-1], "ends too early"),
    ],
    ids=lambda value: value[-25:],
)
def test_errors(text, reason):
    assert reason in refusal(text, "tlsf").reason


@pytest.mark.parametrize(
    "definition",
    [
        "bad(k) = X bad(k);",
        "bad(k) = X bad(k + 1);",
        "bad(k) = bad(k * k + 2);",
        "bad(k) = k > 40 : a otherwise : X bad(k + 1) U bad(k + 1);",
        "bad(k) = &&[0 <= i < 1000000000000] a;",
        "bad(k) = &&[0 <= i < 99] &&[0 <= j < 99] &&[0 <= l < 99] true;",
        "bad(k) = x[MAX {0, 1 .. 1000000000000}];",
        "bad(k) = X[1000000000] a;",
    ],
)
def test_a_runaway_definition_is_named(definition):
    error = refusal(guarantee("fine", "fine = bad(0);\n" + definition), "tlsf", limits=SMALL)
    assert isinstance(error, LimitError)
    assert error.line == 4 and "the definition bad, on line 4" in error.reason


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("X[!] a", "finite traces"),
        ("F[1:2!] a", "finite traces"),
        ("H[0:1] a", "as syfco does"),
        ("x[8 / 2 * 2]", "a / (b * c)"),
    ],
)
def test_warnings(text, part):
    (warning,) = reading(text, "tlsf").warnings
    assert part in warning


@given(formulas(["p", "q"], max_size=9, past=True))
def test_bracketed_formulas_mean_the_same(formula):
    text = formula.to("smv").replace("&", "&&").replace("|", "||").replace(" V ", " R ")
    if " xor " not in text:
        text = text.replace("TRUE", "true").replace("FALSE", "false")
        assert_equivalent(parse(text, syntax="tlsf"), formula)
