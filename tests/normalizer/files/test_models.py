"""Properties from whole files, through `read`."""

import pytest

from normalizer import AtomWarning, LtlError, ParseError, read
from normalizer.properties import Domain
from tests.normalizer.readers import samples
from tests.normalizer.readers.readings import plain


def properties(folder, name, text, **options):
    (folder / name).write_text(text)
    return read(folder / name, **options)


def summary(found):
    return [(each.name, each.line, each.formula) for each in found]


def test_nusmv(folder):
    found = properties(folder, "pump.smv", samples.SMV)
    assert summary(found) == [
        ("stops", 10, plain('G(full -> F "state == idle")')),
        (None, 14, plain('G(on <-> "t.valve[1]")')),
    ]
    assert found[0].types["t.level"] == Domain("integer", 0, 9)
    assert found[0].types["state"] == Domain("enumeration", values=("idle", "busy"))


def test_promela(folder):
    found = properties(folder, "users.PML", samples.PROMELA)
    assert summary(found) == [
        ("apart", 14, plain("G!both")),
        (None, 18, plain('G("waiting < N" -> F "user[0]@cs")')),
    ]
    assert [each.warnings for each in found] == [(), ()]
    assert found[1].types["waiting"] == found[1].types["served"] == Domain("integer", 0, 255)
    assert found[1].types["N"] == Domain("integer", 2, 2)
    assert found[1].types["light"].values == (0, "red", "green")


def test_tlsf(folder):
    (found,) = properties(folder, "doors.tlsf", samples.TLSF, params={"n": 4})
    assert (found.name, found.line, len(found.outputs)) == ("Two doors", 1, 4)
    with pytest.raises(LtlError, match="whole number"):
        read(folder / "doors.tlsf", params={"n": 1.5})


@pytest.mark.parametrize(
    ("name", "text", "syntax", "expected"),
    [
        ("a.ltl", "# first\np U q U r\n\n-- note\nLTLSPEC G p;", "smv", [(2, "(p U q) U r"), (5, "Gp")]),
        ("a.ltl", "-- note\nLTLSPEC G p\n  -> F q\n", "smv", [(2, "Gp -> Fq")]),
        ("a.ltl", "ltl a { []p }\np U q\n", "spin", [(1, "Gp"), (2, "p U q")]),
        ("a.ltl", "ltl a {\n []p\n}\nltl b { q }", "spin", [(1, "Gp"), (4, "q")]),
        ("a.txt", "/* A\nmodel */\nbool p;\nltl { p }", "spin", [(4, "p")]),
        ("a.txt", "active U p\n", "spin", [(1, "active U p")]),
        ("a.ltl", "p -> q U r\nX[2] p\n", "tlsf", [(1, "(p -> q) U r"), (2, "XXp")]),
        ("a.smv", "MODULE main\nLTLSPEC p V q", "lbt", [(2, "p R q")]),
        ("a.smv", "G U p0 p1", "lbt", [(1, "G(p0 U p1)")]),
        ("a.smv", "MODULE main\nSPEC AG p", None, []),
        ("a.smv", "MODULE main\nLTLSPEC URGENT U FUN\nURGENT p", None, [(2, 'URGENT U "FUN"')]),
    ],
)
def test_the_kind_of_a_file(folder, name, text, syntax, expected):
    found = properties(folder, name, text, syntax=syntax)
    assert [(each.line, each.formula) for each in found] == [(line, plain(text)) for line, text in expected]


@pytest.mark.parametrize(
    ("text", "syntax"), [(samples.TLSF, "tlsf"), (samples.SMV, "smv"), (samples.PROMELA, "spin")]
)
def test_a_model_is_not_taken_for_lines(folder, text, syntax):
    with pytest.raises(LtlError, match=f"--syntax {syntax}"):
        properties(folder, "model.txt", text)
    assert read(folder / "model.txt", syntax)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.smv", "MODULE main\nLTLSPEC p\n  LTLSPEC G &\nLTLSPEC q"),
        ("m.pml", "bool p;\nltl { p }\n  ltl b { [] & \nltl { q }"),
        ("m.ltl", "\np\n          G &\nq"),
    ],
)
def test_one_bad_property_does_not_cost_the_others(folder, name, text):
    errors = []
    found = properties(folder, name, text, on_error=errors.append)
    assert [str(each.formula) for each in found] == ["p", "q"]
    assert [error.line for error in errors] == [3] and errors[0].column in (13, 14)
    with pytest.raises(ParseError, match="line 3"):
        read(folder / name)


@pytest.mark.parametrize(
    ("text", "names", "warning"),
    [
        ("#define A\n#ifdef A\nltl a { p }\n#else\nltl b { p }\n#endif", "a", None),
        ("#if 0\n#if 1\nltl a { p }\n#endif\n#elif 1\nltl b { p }\n#else\nltl c { p }\n#endif", "b", None),
        ("#ifdef A\nltl a { p }\n#else\nltl b { p }\n#endif", "b", None),
        ("#define N 0x2\n#if N * 2 == 4L && !defined M\nltl a { p }\n#endif", "a", None),
        ("#define claim(n, f) ltl n { f }\nclaim(a, p)\nclaim(b,\n q)", "ab", None),
        ("#define m p || q\nltl a { [] m }", "a", "without brackets"),
        ("#define m p || q\nltl a { [] (m) }", "a", None),
        ("#define m (p)\nltl a { m }\n#undef m\n#define m (q)", "a", "defined again"),
        ('#include "gone.h"\nltl a { p }', "a", "was not read"),
    ],
)
def test_the_preprocessor(folder, text, names, warning):
    found = properties(folder, "m.pml", text)
    assert "".join(each.name for each in found) == names
    for each in found:
        assert [warning in text for text in each.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("#define p (n > 0)\n#define at(k) (n == k)\nltl { [] (p -> at(1)) }", 'G(p -> "at(1)")'),
        ("#define p (n > 0)\n#define soon(f) (<> (f))\n#define live [] soon(p)\nltl { live }", "GFp"),
        ("#define imp(a, b) (!(a) || (b))\nltl { imp([] p, imp(q, r)) }", '!Gp | "imp(q, r)"'),
        ("#define also &&\nltl { p also q }", "p & q"),
        ("#define m /* two\nlines */ ([] \\\n p)\nltl { m }", "Gp"),
    ],
)
def test_only_temporal_macros_are_expanded(folder, text, shown):
    assert [each.formula for each in properties(folder, "m.pml", text)] == [plain(shown)]


def test_included_files_keep_their_lines(folder):
    (folder / "more").mkdir()
    (folder / "more" / "a.h").write_text('#pragma once\n#include "b.h"\nltl a { soon }\n')
    (folder / "more" / "b.h").write_bytes("#define soon <> p\r\n".encode("utf-16"))
    found = properties(
        folder, "m.pml", 'bool p;\n#include "more/a.h"\n#include "more/a.h"\nltl b { [] soon }'
    )
    assert summary(found) == [("a", 3, plain("Fp")), ("b", 4, plain("GFp"))]


def test_only_files_in_the_model_s_folder_are_included(folder):
    (folder / "inner").mkdir()
    (folder / "outer.h").write_text("ltl outer { p }")
    (found,) = properties(folder, "inner/m.pml", '#include "../outer.h"\nltl inner { p }')
    assert "no such file in the model's folder" in found.warnings[0]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("#define a (b)\n#define b (a || p)\nltl { a }", "macro a .*m.pml:1.* circular"),
        (
            "".join(f"#define m{n + 1} (m{n} && m{n})\n" for n in range(60)) + "ltl { m60 }",
            "macro m60 .* explodes",
        ),
        ("#define two(x) x && x\nltl { " + "two(" * 40 + "p" + ")" * 40 + " }", "macro two .* explodes"),
        ("#define f(a, b) a\nltl { f(p) }", "takes 2 arguments"),
        ('#include "m.pml"\nltl { p }', "is circular"),
        ("#if 1\nltl { p }", "no #endif"),
        ("#if 1 +\n#endif", "not understood"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_preprocessor_fault_is_named(folder, text, reason):
    with pytest.raises(LtlError, match=reason):
        properties(folder, "m.pml", text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("name", "text"), [("m.smv", samples.SMV), ("m.pml", samples.PROMELA)], ids=["smv", "pml"]
)
def test_a_model_reads_alike_however_it_is_saved(folder, name, text, end, encoding):
    expected = properties(folder, name, text)
    (folder / name).write_bytes(text.replace("\n", end).replace("  ", "\t").encode(encoding))
    found = read(folder / name)
    assert summary(found) == summary(expected) and dict(found[0].types) == dict(expected[0].types)


def test_each_kind_of_warning_is_raised_once(folder):
    with pytest.warns(AtomWarning) as caught:
        found = properties(folder, "a.ltl", "Flow\nGear\nFlag\nlag\n")
    assert len(caught) == 1
    assert [len(each.warnings) for each in found] == [1, 1, 0, 0]
