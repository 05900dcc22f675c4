"""One meaning for each name, across a whole question."""

import pickle

import pytest

from normalizer import LimitError, LtlError, normalize, parse, read
from normalizer.properties import conjunction
from tests.support import records, run
from verify import equivalent, implies, satisfiable


def model(folder, text, name="m.smv"):
    heading = "MODULE main\n" * (name.endswith(".smv") and "MODULE main" not in text)
    (folder / name).write_text(heading + text + "\n")
    return read(name)


WORDS = "VAR u : word[3]; s : signed word[4];"
CELLS = "VAR c : array 0..2 of cell(TOP); i : 0..3; DEFINE TOP := 2;"
PROCESSES = "VAR p : process cell(1); q : process cell(2); c : cell(1);"
RING = "VAR a : link(b); b : link(a);"
SMV = [
    ("VAR n : 0..9; DEFINE top := n = 9;", "F(top & n < 9)", "refuted"),
    ("VAR a : boolean; b : boolean; DEFINE p := a & b; q := p | !b;", "F(q & b & !a)", "refuted"),
    ("VAR n : 0..9; DEFINE k := case n < 3 : 0; n < 6 : 1; n >= 6 : 2; esac;", "F(k = 1 & n = 6)", "refuted"),
    ("VAR n : 0..9; DEFINE k := case n < 3 : 0; n < 6 : 1; esac;", "F k = 1", "proved"),
    ("VAR n : 0..9; DEFINE k := case n < 3 : 0; n < 6 : 1; esac;", "F(k = 1 & n = 6)", "unknown"),
    ("VAR n : 0..9; DEFINE low := {0, 1} union 2..3;", "F(n in low & n > 3)", "refuted"),
    ("VAR n : 0..2; DEFINE row := [4, 5, 6];", "F(row[n] = 6 & n != 2)", "refuted"),
    ("VAR n : -N..2 * N; DEFINE N := 3;", "F n = -3 & F n = 6", "proved"),
    ("VAR n : -N..2 * N; DEFINE N := 3;", "F n > 6", "refuted"),
    ("VAR n : 0..N;", "F n = 1", "unknown"),
    ("VAR n : 0..N; a : boolean;", "F(n = 1 | a)", "proved"),
    ("VAR t : clock;", "F t + 1 <= t", "unknown"),
    ("VAR t : clock;", "F(t < 3 & t > 5)", "unknown"),
    ("VAR t : clock;", "F(t = 3 & t != 3)", "refuted"),
    ("VAR a : boolean;", "F typo", "unknown"),
    ("VAR s : {idle, busy};", "F s = idel", "unknown"),
    ("VAR s : {idle, busy}; CONSTANTS off;", "F s = off", "refuted"),
    ("VAR s : {idle, 1}; n : 0..1;", "F(s = n & s != 1)", "refuted"),
    ("VAR s : {idle, busy};", "F(!s = idle & s != busy)", "refuted"),
    ("VAR n : 0..3;", "F n", "unknown"),
    ("VAR n : -7..7;", "F(n = -7 & (n / 2 != -3 | n mod 2 != -1))", "refuted"),
    ("VAR n : 0..7; d : 0..2;", "G(d != 0 -> n / d = 2) & F d = 0 & F d = 2", "proved"),
    ("VAR n : 0..7; d : 0..2;", "F(d = 0 & n / d = 2)", "unknown"),
    ("VAR r : real; n : integer;", "F(2 * r = 1 & floor(r) = n & n = 0)", "proved"),
    ("VAR a : boolean; b : boolean;", "F(count(a, b, a) = 1 & a)", "refuted"),
    ("VAR n : 0..3;", "F(min(n, 2) = 3 | toint(bool(n)) > 1)", "refuted"),
    (WORDS, "F u + 0ud3_1 < u", "proved"),
    (WORDS, "F(u + 0ud3_1 < u & u != 0o3_7)", "refuted"),
    (WORDS, "F(-s = s & s != 0sd4_0 & s != -0sd4_8)", "refuted"),
    (WORDS, "F(!u[2:1] = 0b2_00 & u < 0ud3_6)", "refuted"),
    (WORDS, "F(u + !u != 0ud3_7)", "refuted"),
    (WORDS, "F(sizeof(u :: s) != 7 | uwconst(5, 3) != 0ub3_101)", "refuted"),
    (WORDS, "F u = s", "unknown"),
    ("VAR u : word[32]; v : word[32];", "F(((u xor v) xor v) != u | (u & v) > u)", "refuted"),
    ("FROZENVAR k : 0..99; VAR n : 0..99;", "F k = 3 & F k > 5", "refuted"),
    ("FROZENVAR k : 0..99; VAR n : 0..99;", "F(n = k & n = 3) & F(n = k & n = 4)", "refuted"),
    ("FROZENVAR k : 0..99; VAR n : 0..99;", "F(n < k & n = 30) & F(n > k & n = 32)", "proved"),
    ("FROZENVAR k : array 0..1 of {on, off};", "k[0] = on & X k[0] = off", "refuted"),
    ("VAR n : 0..3;", "G next(n) = (n + 1) mod 4", "proved"),
    ("VAR n : 0..3;", "G next(n) = n + 1", "refuted"),
    ("VAR a : boolean; DEFINE rises := !a & next(a);", "G rises", "refuted"),
    (
        "VAR a : array 0..1 of array 1..2 of 0..3; i : 0..1;",
        "F(a[i][2] > a[0][2] & a[i][2] > a[1][2])",
        "refuted",
    ),
    ("VAR a : array 0..1 of 0..3;", "F a[2] = 0", "unknown"),
    ("VAR a[0] : 0..1; a[1] : 0..9; m.x : 0..1;", "F(a[0] > 1 | m.x > 1)", "refuted"),
    (
        'VAR "door open" : boolean; "n 1" : 0..1; DEFINE d := "door open";',
        'F(d & !"door open" | "n 1" > 1)',
        "refuted",
    ),
    ("VAR half-way : boolean; n-1 : 0..1; DEFINE d := half-way;", "F(d & !half-way | n-1 > 1)", "refuted"),
    (CELLS, "F c[1].level > 2", "refuted"),
    (CELLS, "F(i < 3 & c[i].full & c[i].level < 2)", "refuted"),
    (CELLS, "F(c[0].full & !c[1].full)", "proved"),
    (CELLS, "F(i = 3 & c[i].full)", "unknown"),
    ("VAR c : cell(1); w : watcher(c);", "F(w.alarm & c.level = 0)", "refuted"),
    ("VAR c : process cell(1); DEFINE c.empty := c.level = 0;", "F(c.empty & c.full)", "refuted"),
    (PROCESSES, "G F p.running & G F q.running & F running", "proved"),
    (PROCESSES, "F(p.running & q.running | p.running & running)", "refuted"),
    (PROCESSES, "F !(p.running | q.running | running)", "refuted"),
    (PROCESSES, "F c.running", "unknown"),
    ("VAR running : boolean; p : process cell(1);", "F(running & p.running)", "proved"),
    (RING, "F(a.ack & !b.out)", "refuted"),
    (RING, "F(a.done & a.out & !b.done & !b.ack)", "refuted"),
    (RING, "F(a.ack & !a.out)", "proved"),
    ("VAR a : link(a); b : link(a);", "F a.ack", "unknown"),
    ("ISA watcher VAR other : cell(1);", "F(alarm & other.level = 0)", "refuted"),
    ("#define TOP 3\n#define at(k) (n = k)\nVAR n : 0..TOP;", "F(at(TOP + 1))", "refuted"),
]
MODULES = """
MODULE cell(size) VAR level : 0..size; DEFINE full := level = size;
MODULE watcher(other) DEFINE alarm := other.full;
MODULE link(left) VAR out : boolean; DEFINE left.ack := out; done := out & ack;
"""


@pytest.mark.parametrize(("declarations", "text", "verdict"), SMV)
def test_nusmv(folder, declarations, text, verdict):
    (found,) = model(folder, f"{declarations}\nLTLSPEC {text}\n{MODULES}")
    assert satisfiable(found).verdict == verdict


USERS = (
    "byte turn;\nactive [2] proctype P() { byte own = 1;\nidle: wait: skip;\ncs: turn++;\nback: goto idle }"
)
INLINES = """byte n;
inline work(v) { v++; inner: v-- }
inline rest() { skip; twice: skip }
inline leave() { goto wait }
active proctype P() { wait: ((n == 0) || (n == 1)); cs: work(n);
  rest(); rest(); test: !(n); away: leave() }"""
STARTED = "pid first, second;\nproctype P() { cs: skip }\ninit { first = run P(); second = run P() }"
QUEUE = "mtype = { ack, nak }; chan q = [2] of { mtype, byte }; chan r = [0] of { bit }; chan any;"
PROMELA = [
    ("byte n;", "<> (n < 0)", "refuted"),
    ("byte n;", "<> (n + 1 > 255)", "proved"),
    ("short a = 1, b[2] = 3\nunsigned u : 3 = 2", "<> (b[1] > 32767 || u > 7)", "refuted"),
    ("int n;", "<> (n + 1 < n)", "unknown"),
    ("int n, m;", "<> (n < m && n + 1 > m)", "refuted"),
    ("int n;", "<> (n * 2 == 6)", "proved"),
    ("byte n;", "[] (n & 4) && <> (n < 4)", "refuted"),
    ("byte n;", "<> (!n == 1 && n == 2)", "refuted"),
    ("bit a[3]; byte i;", "<> (a[i] && !a[0] && !a[1] && !a[2] && i < 3)", "refuted"),
    (
        "mtype = { a, b }; mtype = { c }; mtype m;",
        "<> (m == a && m != 2 || m == c && m != 3 || m > 3)",
        "refuted",
    ),
    ("mtype:size = { s, l }; mtype:size m;", "<> (m != s && m != l && m != 0)", "refuted"),
    (
        "typedef In { byte n[2] }\ntypedef Out { In in; bool ok }\nOut o[2];",
        "<> (o[1].in.n[0] > 255)",
        "refuted",
    ),
    (QUEUE, "<> (len(q) > 2 || (empty(q) && len(q) > 0) || len(r) > 0)", "refuted"),
    (QUEUE, "<> (full(q) && len(q) == 2)", "proved"),
    (QUEUE, "<> (q?[ack] && (q?[nak, _] || empty(q)))", "refuted"),
    (QUEUE, "<> q?[ack, 3]", "proved"),
    (QUEUE, "<> q??[ack]", "unknown"),
    (QUEUE, "<> (len(any) == 1)", "unknown"),
    (USERS, "<> (P[0]@cs && P[1]@cs && P[0]:own != P[1]:own)", "proved"),
    (USERS, "<> (P[0]@cs && P[0]@idle)", "refuted"),
    (USERS, "<> (P[0]@wait && !P[0]@idle)", "refuted"),
    (USERS, "<> (P[1]:own > 255)", "refuted"),
    (USERS, "<> (P[0]@back && P[0]@idle)", "unknown"),
    (INLINES, "<> P@wait && <> P@cs && <> P@inner && <> P@test", "proved"),
    (INLINES, "<> (P@cs && P@inner || P@wait && P@test)", "refuted"),
    (INLINES, "<> P@twice", "unknown"),
    (INLINES, "<> P@away", "unknown"),
    (QUEUE, "<> (q?[ack(3)] && !q?[ack, 3])", "refuted"),
    (USERS, "<> (P[turn]@cs && !P[0]@cs)", "proved"),
    (USERS, "<> (P[turn]@cs && turn < 2 && !P[0]@cs && !P[1]@cs)", "refuted"),
    (USERS, "<> (P[turn]@cs && turn == 2)", "unknown"),
    (STARTED, "<> (P[first]@cs && !P[second]@cs)", "proved"),
    (STARTED, "<> (P[first]@cs && !P[second]@cs && first == 1 && second == 1)", "refuted"),
    (USERS, "<> P[5]@cs", "unknown"),
    (USERS, "<> (own > 0)", "unknown"),
    ("byte n;\n#define big (n > 9)", "<> (big && n == 0)", "refuted"),
    ("byte n;\n#define in(a, b) (n >= a && n <= b)", "<> (in(1, 3) && in(4, 5))", "refuted"),
    ("byte n;\n#define TWO 1 + 1", "<> (n == TWO * 2 && n == 3)", "proved"),
    ("bool p, q;\n#define either p || q", "!p && either && p", "proved"),
    ("#define DECLARE(t, x) t x ## _1;\nDECLARE(bit, v)", "<> (v_1 > 1)", "refuted"),
    (
        "#ifndef N\n#define N 3\n#endif\n#if N > 2 && defined(N)\nbit n;\n#else\nint n;\n#endif",
        "<> (n > 1)",
        "refuted",
    ),
    ('#include "missing.h"\nbool p;', "<> q", "unknown"),
    ("#define big (n > 9)", "<> (big && (n < 5))", "refuted"),
]


@pytest.mark.parametrize(("declarations", "text", "verdict"), PROMELA)
def test_promela(folder, declarations, text, verdict):
    (found,) = model(folder, f"{declarations}\nltl {{ {text} }}", "m.pml")
    assert satisfiable(found).verdict == verdict


def test_values_are_those_of_the_declared_variables(folder):
    text = "VAR w : signed word[3]; s : {up, down}; FROZENVAR k : 0..9; VAR n : 0..9; DEFINE d := s != up;"
    (found,) = model(
        folder,
        f"{text}\nLTLSPEC G(d & w + w > w & w < 0sd3_0 & w != -0sd3_4)"
        " & n = 3 & X n = 5 & G(n != k & abs(n - k) < 2)",
    )
    values = satisfiable(found).values
    assert [set(values[name]) for name in "wsk"] == [{-3}, {"down"}, {4}]


def test_unknown_names_the_name_and_the_line(folder):
    first, second = model(folder, "VAR a : boolean;\n t : clock;\nLTLSPEC F t > 0\nLTLSPEC F typo")
    assert "m.smv:3: the declaration of t " in satisfiable(first).message
    assert "m.smv:5: typo is not declared" in satisfiable(second).message


LAMPS = "MODULE lamp(power) VAR lit : boolean;\nLTLSPEC G(lit <-> power)\nMODULE main VAR lit : boolean;"


def test_a_module_s_property_holds_in_each_instance(folder):
    own, outer = model(folder, f"{LAMPS} a : lamp(lit); b : lamp(!lit);\nLTLSPEC F(a.lit & b.lit)")
    assert str(own.formula) == "G(lit <-> power)"
    assert satisfiable([own, outer]).conflict == (0, 1)
    assert implies(own, "G(a.lit xor b.lit)") and not implies(own, "G(a.lit)")
    assert equivalent(own, normalize(own)) and equivalent(own, "G(lit xor power)").verdict == "refuted"


def test_a_module_without_an_instance_shares_no_variable(folder):
    text = "MODULE lamp VAR lit : boolean; LTLSPEC G lit\nMODULE main VAR lit : boolean; LTLSPEC G !lit"
    assert satisfiable(model(folder, text))


def test_assumptions_see_the_model(folder):
    (found,) = model(folder, "VAR n : array 0..1 of 0..3; DEFINE top := n[1] = 3;\nLTLSPEC F n[1] = 2")
    assert satisfiable(found, assume="G top").verdict == "refuted"
    assert satisfiable(found, assume="F(n[0] > 3)").verdict == "error"
    assert "does not declare other" in satisfiable(found, assume="G other").warnings[0]
    (found,) = model(folder, "VAR n : 0..3;\nLTLSPEC F n = 2")
    assert satisfiable(found, assume="G(n=1)").verdict == "refuted"


def test_a_name_that_both_a_module_and_main_have_gets_a_warning(folder):
    text = "MODULE lamp VAR n : 0..3; LTLSPEC G n = 3\nMODULE main VAR n : 0..3; a : lamp;"
    (own,) = model(folder, text)
    assert "write self.n" in implies(own, "F(n > 2)").warnings[0]
    assert implies(own, "F(self.n > 2)").verdict == "refuted"
    assert not equivalent(own, normalize(own)).warnings
    assert implies(own, "G!(n=1)").verdict == "proved"


def test_a_normal_form_on_words_is_written_and_read_back_in_nusmv_s_syntax(folder):
    model(folder, "VAR u : word[3]; v : word[3];\nLTLSPEC G(!u = v -> F (u & v) = u)")
    (folder / "normal.ltl").write_text(run("ltl-normalize", "m.smv", "--to", "smv").stdout)
    status, (record,) = records("ltl-certify", "pairs", "m.smv", "normal.ltl", "--syntax", "smv")
    assert (status, record["verdict"]) == (0, "proved")


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("G !u = v", "refuted"),
        ("G !u = w", "proved"),
        ("G (u & v) = u", "refuted"),
        ("G !n = 3 & F n = 2", "proved"),
    ],
)
def test_a_nusmv_formula_from_outside_is_read_with_the_model_s_types(folder, text, verdict):
    words = "VAR u : word[3]; v : word[3]; w : word[3];"
    (found,) = model(folder, f"{words}\nLTLSPEC F(u = 0ud3_1 & v = 0ud3_2 & w = 0ud3_6)")
    (folder / "bare.ltl").write_text(text)
    for outside in (read("bare.ltl", "smv"), model(folder, f"LTLSPEC {text}", "open.smv")):
        assert satisfiable(found, assume=outside).verdict == verdict


@pytest.mark.parametrize("text", ["! served", "!p && either && [] !p && [] q && [] !q"])
def test_a_spin_formula_from_outside_has_the_model_s_macros(folder, text):
    macros = "#define served (<> p)\n#define either p || q"
    (found,) = model(folder, f"bool p, q;\n{macros}\nltl {{ served }}", "m.pml")
    (folder / "bare.ltl").write_text(text)
    assert satisfiable([found, *read("bare.ltl", "spin")]).verdict == "refuted"


@pytest.mark.parametrize("text", ["<> over", "<> (big && (n == 0))"])
def test_a_file_of_macros_and_properties_has_the_declarations_of_the_model(folder, text):
    found = model(folder, "byte n;\n#define big (n > 3)\nltl { <> big }", "m.pml")
    beside = model(folder, f"#define over (n > 300)\nltl {{ {text} }}", "beside.pml")
    result = satisfiable([*found, *beside])
    assert result.verdict == "refuted" and not result.warnings


@pytest.mark.filterwarnings("ignore::normalizer.AtomWarning")
def test_a_replaced_formula_is_not_read_again_from_the_old_text(folder):
    (words,) = model(folder, "VAR u : word[1]; v : word[1];\nLTLSPEC F u = v")
    (untyped,) = model(folder, "LTLSPEC G !u = v", "open.smv")
    (pasted,) = model(folder, "bool p, q;\n#define m p || q\nltl { [] m }", "m.pml")
    (folder / "one.ltl").write_text("G(n=1)")
    (suffixed,) = read("one.ltl")
    for found in (untyped, pasted, suffixed, conjunction([untyped, suffixed])):
        changed = found._replace(formula=parse("false"))
        assert satisfiable(changed, assume=[words, "F(n > 0)"]).verdict == "refuted"
        assert implies(found, changed).verdict == "refuted"


def test_two_models_keep_their_own_definitions(folder):
    old, new, wide = (
        model(folder, f"VAR n : 0..{top}; DEFINE full := n >= {least};\nLTLSPEC G full", name)[0]
        for name, top, least in (("old.smv", 5, 5), ("new.smv", 5, 4), ("wide.smv", 9, 5))
    )
    assert implies(old, new) and implies(new, old).verdict == "refuted"
    assert implies(conjunction([old, new]), "G(n == 5)")
    assert "declared differently" in implies(new, wide).message
    assert implies(new, old, assume="G full").verdict == "unknown"


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ("G(a == true & b == true)", "G(a == b)", "proved"),
        ("G(a & !b) & G(b == c)", "G(a != c)", "proved"),
        ("G(a == b & b != c & c != d)", "G(a == d)", "refuted"),
        ("G(n > 0)", "G(n=1)", "refuted"),
        ("Gspeed=1 & Gon=1", "G(speed < 2 & on)", "proved"),
        ("G(Fuel=1)", "G(Fuel > 0)", "proved"),
        ("G(u+v=1)", "G(u == 1 - v)", "proved"),
        ("G a", "G(a=1)", "proved"),
        ("G a", "G(a == 1)", "unknown"),
        ('G(room = "hall")', 'G(room != "attic")', "proved"),
        ('G(room != "hall")', 'G(room == "attic")', "refuted"),
    ],
)
def test_types_are_inferred_from_the_whole_question(first, second, verdict):
    assert implies(first, second).verdict == verdict


def test_the_command_says_once_that_behaviour_is_not_used(folder):
    model(folder, "VAR a : boolean;\nASSIGN a := TRUE;\nFAIRNESS a\nLTLSPEC G !a\nLTLSPEC F !a")
    done = run("ltl-certify", "sat", "--strict", "m.smv")
    assert done.returncode == 0 and done.stderr.count("(ASSIGN, FAIRNESS) is not used") == 1
    assert "FAIRNESS" in satisfiable(read("m.smv")[0]).notes[0]
    assert "not used" not in run("ltl-normalize", "m.smv").stderr


def test_a_comparison_is_not_also_warned_of_as_a_suffix():
    status, (record,) = records("ltl-certify", "implies", "G(n>0)", "G(n=1)")
    assert status == 1 and "warnings" not in record and min(record["values"]["n"]) >= 1


@pytest.mark.parametrize(
    ("text", "error", "name"),
    [
        ("DEFINE p := q; q := !p;", LtlError, "p .* circular"),
        ("VAR p : 0..p;", LtlError, "p .* circular"),
        ("VAR m : loop(m.d); DEFINE p := m.d;\nMODULE loop(d)\nMODULE x", LtlError, "circular"),
        (
            "VAR m : tower; DEFINE p := m.d;\nMODULE tower VAR up : tower; DEFINE d := up.d;",
            LtlError,
            "tower .* circular",
        ),
        (
            "DEFINE p := d40 > 0; d0 := 3;" + "".join(f"d{n + 1} := d{n} * d{n};" for n in range(40)),
            LimitError,
            "p .* explodes",
        ),
    ],
    ids=["definitions", "range", "parameter", "module", "squares"],
)
def test_a_runaway_definition_is_refused_by_name(folder, text, error, name):
    (found,) = model(folder, f"LTLSPEC F p\n{text}")
    with pytest.raises(error, match=name):
        satisfiable(found)


def test_deep_and_shared_definitions_cost_no_stack_and_no_copies(folder):
    chain = "".join(f"d{n + 1} := d{n} + 1; e{n + 1} := e{n} & (e{n} | a);\n" for n in range(1500))
    (found,) = model(
        folder,
        f"VAR d0 : 0..1; e0 : boolean; a : boolean;\nDEFINE {chain}LTLSPEC F(d1500 < 1500 | e60 & !e0)",
    )
    assert satisfiable(pickle.loads(pickle.dumps(found))).verdict == "refuted"
