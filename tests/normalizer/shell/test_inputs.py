import pytest

from normalizer import derive
from tests.support import records, run, verdicts
from verify.cli.certify import proof
from verify.cli.certify.main import main

FORMULAS = '# café\nG("é b" U c)\n\n// note\na -> F b\n'
RULES = '# café\nweak: p W "q é" == (p U "q é") | G p\n'
CERTIFICATE = derive('G("é" U c)').certificate() + "\n"


def curled(text):
    parts = text.split('"')
    return "".join(part + "“”"[index % 2] for index, part in enumerate(parts[:-1])) + parts[-1]


VARIANTS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" U ", "\tU\t").encode(),
    "hard spaces": lambda text: text.replace(" U ", "\u00a0U\u00a0").replace("],", "],\u00a0").encode(),
    "curly quotes": lambda text: curled(text).encode("cp1252"),
    "no final newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize(
    ("command", "text"),
    [
        (["ltl-normalize"], FORMULAS),
        (["verify-rules", "--rules"], RULES),
        (["ltl-certify", "proof"], CERTIFICATE),
    ],
    ids=["formulas", "rules", "certificates"],
)
def test_untidy_files_give_the_same_result(folder, command, text):
    def result(content):
        (folder / "file").write_bytes(content)
        status, found = records(*command, "file")
        return status, [record | {"seconds": 0} for record in found]

    clean = result(text.encode())
    assert clean[0] == 0
    for name, variant in VARIANTS.items():
        assert result(variant(text)) == clean, name


def test_bytes_that_cannot_be_decoded_do_not_merge_atoms(folder):
    (folder / "left").write_bytes(b'"\x8f" -> "\x90"\na\n')
    (folder / "right").write_text("1\na\n")
    assert verdicts("ltl-certify", "pairs", "left", "right") == (2, ["error", "proved"])


def test_a_syntax_error_keeps_the_other_lines(folder):
    (folder / "specs.ltl").write_text("a\n\nG(a & & b)\nF F c\n")
    done = run("ltl-normalize", "specs.ltl")
    assert (done.returncode, done.stdout) == (2, "a\n\nFc\n")
    assert done.stderr.startswith("specs.ltl:3:7: error: found '&', expected a formula")
    assert done.stderr.endswith("  G(a & & b)\n        ^\n")


def test_a_formula_on_several_lines(folder):
    (folder / "spec.ltl").write_text("G(a &\n# why\n  b)\n")
    assert run("ltl-normalize", "spec.ltl").stderr.count("--whole-file") == 2
    assert run("ltl-normalize", "spec.ltl", "--whole-file").stdout == "G(a & b)\n"
    (folder / "spec.ltl").write_text("G(a &\n# why\n  b c)\n")
    assert run("ltl-normalize", "spec.ltl", "--whole-file").stderr.startswith("spec.ltl:3:5:")


def test_folders_and_files_that_hold_no_formulas(folder):
    (folder / "specs" / "deep").mkdir(parents=True)
    (folder / "empty").mkdir()
    (folder / "specs" / "deep" / "one.ltl").write_text("a\n")
    (folder / "specs" / "notes.txt").write_text("not a formula\n")
    (folder / "arbiter.txt").write_text('INFO {\n  TITLE: "Arbiter"\n}\n')
    (folder / "image").write_bytes(b"\x89PNG" + bytes(500))
    done = run("ltl-normalize", "missing", "empty", "arbiter.txt", "image", "specs")
    assert (done.returncode, done.stdout) == (2, "a\n")
    reasons = ["No such file", "no .ltl files", "--syntax tlsf", "binary"]
    assert [reason in line for reason, line in zip(reasons, done.stderr.splitlines(), strict=True)] == [
        True
    ] * 4


def test_an_oversized_line_is_refused_and_the_run_goes_on():
    done = run("ltl-normalize", "--max-input", 1000, stdin="a & " * 100_000 + "a\nb\n")
    assert (done.returncode, done.stdout) == (2, "\nb\n")
    assert "--max-input" in done.stderr


def test_whole_words_reach_the_certificate(folder):
    assert "--whole-words" in run("ltl-normalize", "-f", "G FULL").stderr
    done = run("ltl-normalize", "-f", "G FULL", "--whole-words", "--certificate", "proof")
    assert (done.stdout, done.stderr) == ('G "FULL"\n', "")
    assert verdicts("ltl-certify", "proof", "proof") == (0, ["proved"])


@pytest.mark.parametrize(
    "line",
    [
        "ltl-normalize in.txt --certificate in.txt",
        "ltl-normalize in.txt --certificate link",
        "ltl-normalize --certificate in.txt < in.txt",
        "ltl-normalize in.txt >> in.txt",
        "verify-rules in.txt --report ./in.txt",
    ],
)
def test_an_output_never_overwrites_an_input(folder, line):
    (folder / "in.txt").write_text("a\n")
    (folder / "link").symlink_to("in.txt")
    done = run("sh", "-c", line)
    assert done.returncode == 2 and "also an input" in done.stderr
    assert (folder / "in.txt").read_text() == "a\n"


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("ltl-normalize -f b --certificate kept.ltl", "looks like an input"),
        ("ltl-normalize -f b --certificate out > out", "also standard output"),
        ("ltl-normalize -f '\"a\nb\"'", "line break"),
    ],
)
def test_output_that_would_do_harm_is_refused(folder, line, reason):
    (folder / "kept.ltl").write_text("a\n")
    done = run("sh", "-c", line)
    assert done.returncode == 2 and reason in done.stderr
    assert (folder / "kept.ltl").read_text() == "a\n"


def test_a_certificate_past_the_length_limit_is_not_checked(folder, monkeypatch, capsys):
    (folder / "proof").write_text(CERTIFICATE)
    monkeypatch.setattr(proof, "_LONGEST_CERTIFICATE", 50)
    assert main(["proof", "proof"]) == 2
    assert "at most 50 characters" in capsys.readouterr().err
