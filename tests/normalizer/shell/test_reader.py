"""The commands on files in other syntaxes."""

import pytest

from tests.normalizer.readers import samples
from tests.support import records, run, verdicts


@pytest.fixture
def models(folder):
    (folder / "specs").mkdir()
    files = {"a.tlsf": samples.TLSF, "b.smv": samples.SMV, "c.pml": samples.PROMELA, "d.pml": "init { skip }"}
    for name, text in files.items():
        (folder / "specs" / name).write_text(text)
    return folder


def test_a_folder_of_models_is_proved(models):
    done = run("ltl-normalize", "specs", "--certificate", "proofs.jsonl")
    assert (done.returncode, len(done.stdout.splitlines())) == (0, 5)
    assert "b.smv: note: skipped SPEC on line 13" in done.stderr and "d.pml: note" in done.stderr
    assert verdicts("ltl-certify", "proof", "proofs.jsonl") == (0, ["proved"] * 5)
    status, found = records("verify-rules", "specs", "--strict")
    assert status == 0
    assert [(record["source"], record.get("name")) for record in found] == [
        ("specs/a.tlsf:1", "Two doors"),
        ("specs/b.smv:10", "stops"),
        ("specs/b.smv:14", None),
        ("specs/c.pml:14", "apart"),
        ("specs/c.pml:18", None),
    ]


def test_a_named_model_must_have_a_property(models):
    assert verdicts("ltl-normalize", "specs/d.pml") == (2, ["error"])


def test_a_model_on_standard_input():
    done = run("ltl-certify", "form", "--syntax", "smv", stdin=samples.SMV)
    assert "<stdin>:10 stops" in done.stdout


def test_parameters(models):
    assert "Open_2" in run("ltl-normalize", "specs/a.tlsf", "--param", "n=3").stdout
    assert "NAME=VALUE" in run("ltl-normalize", "specs/a.tlsf", "--param", "n").stderr


def test_the_syntax_applies_to_arguments():
    assert verdicts("ltl-certify", "equiv", "--syntax", "lbt", "G p0", "V f p0") == (0, ["proved"])
    assert "Spot's syntax" in run("verify-rules", "--rules", "-", "--syntax", "smv").stderr


def test_output_in_another_syntax(folder):
    done = run(
        "ltl-normalize", "--to", "spin", "-f", "a U b", "-f", "H a", "-f", "Ga", "--certificate", "c.jsonl"
    )
    assert (done.returncode, done.stdout) == (2, "a U b\n\n[] a\n")
    assert "Spin has no past" in done.stderr
    assert verdicts("ltl-certify", "proof", "c.jsonl") == (0, ["proved"] * 2)


@pytest.mark.parametrize("command", [["ltl-normalize"], ["ltl-certify", "form"], ["verify-rules", "-"]])
def test_warnings(command):
    text = "a U b U c\nb U a U c\nFlow\na\n"
    assert run(*command, stdin=text).stderr.count("warning") == 2
    status, found = records(*command, stdin=text)
    assert (status, [len(record.get("warnings", [])) for record in found]) == (0, [1, 1, 1, 0])
    status, found = records(*command, "--strict", stdin=text)
    assert (status, [record.get("verdict") == "error" for record in found]) == (2, [True] * 3 + [False])
    assert "a U (b U c)" in found[0]["message"]
