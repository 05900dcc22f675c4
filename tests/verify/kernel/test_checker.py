import copy
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from normalizer import derive, parse
from normalizer.derivation.certificate import certificate_line
from normalizer.derivation.steps import Congruence, Step
from normalizer.formula import HOLE, atom, make, substitute
from normalizer.rules import catalogue
from normalizer.rules.catalogue import all_rules, rule_named
from normalizer.syntax.strict.rule import parse_rule
from tests.support import ROOT, verdicts
from verify import certified_rewrite, certify, check_form, equivalent
from verify.testing import formulas

FORMATS = ROOT / "tests" / "formats"
OLD = json.loads((FORMATS / "certificates-v1.jsonl").read_text().splitlines()[0])
VALID = json.loads(derive("c & ((a U b) W c)", strategy="paper").certificate())
OPERATORS = ["!", "X", "F", "G", "GF", "FG", "Y", "U", "W", "R", "S", "&", "|", "->", "hole", "ap", "0", "1"]


def context(text):
    return substitute(parse(text), {atom("_"): HOLE})


def one_step(rule, source, target, form="delta2", **bindings):
    """The verdict in version 1, whose steps state their sides. Version 2 must give the same one."""
    step = Step(rule, parse(source), parse(target), {name: context(text) for name, text in bindings.items()})
    line = certificate_line(source, target, form, [step])
    sides = Step("sides", None, None, {"lhs": step.before, "rhs": step.after})
    old = json.loads(certificate_line(source, target, form, [step, sides]))
    (_, *values), (_, lhs, rhs) = old["steps"]
    stated = {"rule": rule, "with": dict(zip(sorted(bindings), values, strict=True)), "lhs": lhs, "rhs": rhs}
    result = certify(old | {"version": 1, "steps": [stated]})
    assert certify(line).verdict == result.verdict
    return result


def by_operands(source, target, nodes, *steps, version=2):
    claim = {"version": version, "input": source, "output": target, "form": "delta2", "initial": False}
    return certify(claim | {"nodes": [["ap", "a"], ["ap", "b"], *nodes], "steps": steps})


def places(value, path=()):
    yield path
    children = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    for key, child in children:
        yield from places(child, (*path, key))


def changed(certificate, path, value):
    certificate = parent = copy.deepcopy(certificate)
    for key in path[:-1]:
        parent = parent[key]
    if value is ...:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    return certificate


@given(formulas(max_size=8, past=True), st.sampled_from(["small", "paper"]), st.booleans(), st.data())
def test_no_corruption_proves_a_false_claim(formula, strategy, initial, data):
    original = json.loads(derive(formula, strategy=strategy, initial=initial).certificate())
    values = st.one_of(
        st.integers(-1, len(original["nodes"]) + 1),
        formulas(max_size=4).map(str),
        st.sampled_from([*OPERATORS, "dual", "delta2", "a", "b"]),
        st.sampled_from([rule.name for rule in all_rules()]),
        st.sampled_from([..., None, True, False, 1.0, [], {}, [[]]]),
    )
    fields = list(places(original))[1:]
    for _ in range(10):
        corrupt = changed(original, data.draw(st.sampled_from(fields)), data.draw(values))
        result = certify(corrupt)
        assert result.verdict in ("proved", "refuted", "error")
        if result and any(corrupt[key] != original[key] for key in ("input", "output", "form", "initial")):
            assert check_form(corrupt["output"], corrupt["form"])
            agree = f"({corrupt['input']}) <-> ({corrupt['output']})"
            assert equivalent(agree if result.initial else f"G({agree})", "1").verdict != "refuted"


@pytest.mark.parametrize("valid", [OLD, VALID], ids=["version 1", "version 2"])
def test_every_field_matters(valid):
    assert certify(valid)
    for path in list(places(valid))[1:]:
        assert certify(changed(valid, path, ...)).verdict in ("refuted", "error"), path
        assert certify(changed(valid, path, None)).verdict == "error", path


@given(formulas(max_size=8), formulas(max_size=8))
def test_steps_for_one_claim_do_not_prove_another(formula, other):
    certificate = json.loads(derive(formula).certificate())
    assert not certify(certificate | {"input": str(other)}) or equivalent(formula, other)


def test_a_correct_use_of_a_context():
    assert one_step("paper-3", "a U GFb", "(GFb & (a U 1)) | (a U 0)", c="a U _", p="b")


@pytest.mark.parametrize("text", ["!_", "_ -> a", "_ <-> a", "_ xor a"])
def test_a_hole_under_a_negation_is_refused(text):
    def filled(filler):
        return str(substitute(context(text), {HOLE: parse(filler)}))

    source, target = filled("GFb"), f"(GFb & ({filled('1')})) | ({filled('0')})"
    assert equivalent(source, target).verdict == "refuted"
    assert "hole under" in one_step("paper-3", source, target, c=text, p="b").message


def test_a_hole_under_a_past_operator_is_refused():
    # On a word where b never holds after the start, the left side is true and the right side false.
    source, target = "FG O Fb", "(GFb & FG O 1) | FG O 0"
    assert equivalent(source, target).verdict == "refuted"
    result = one_step("paper-6-F", source, target, c="O _", p="b")
    assert result.verdict == "refuted" and "step 1" in result.message and "past operator" in result.message


@pytest.mark.parametrize(
    ("rule", "source", "target", "bindings", "reason"),
    [
        ("made-up", "a", "b", {}, "no proved rule"),
        ("equivalent", "a", "b", {"p": "a", "q": "b"}, "condition 1"),
        ("U-same", "a U b", "a", {"p": "a"}, "not an instance"),
        ("U-same", "a U a", "a", {"p": "a", "q": "b"}, "bind exactly"),
        ("U-same", "a U a", "a", {"p": "X _"}, "has a hole"),
        ("paper-3", "a", "(GFb & a) | a", {"c": "a", "p": "b"}, "has no hole"),
        ("paper-3", "XGFb", "(GFb & X 1) | F 0", {"c": "X _", "p": "b"}, "not an instance"),
        ("not-not", "!!(a -> b)", "a -> b", {"p": "a -> b"}, "negation normal form"),
    ],
)
def test_invalid_steps(rule, source, target, bindings, reason):
    result = one_step(rule, source, target, **bindings)
    assert result.verdict == "refuted" and reason in result.message


def test_bound_formulas_may_use_the_rules_atoms():
    assert one_step("implies", "q -> p", "!q | p", p="q", q="p")
    assert not one_step("implies", "q -> p", "!p | p", p="q", q="p")


def test_operands_must_be_connected():
    for new, reason in [
        ((atom("a"), atom("c")), "operand 2"),
        ((atom("a"), atom("b"), atom("c")), "numbers"),
    ]:
        step = Congruence("&", (atom("a"), atom("b")), new)
        assert reason in certify(certificate_line("a & b", str(make("&", new)), "primal", [step])).message


@pytest.mark.parametrize(
    ("source", "target", "nodes", "step"),
    [
        ("a", "b", [], [0, 1]),
        ("1", "0", [["1"], ["0"]], [2, 3]),
        ("Fa", "Ga", [["F", 0], ["G", 0]], [2, 3]),
        ("a & b", "a | b", [["&", 0, 1], ["|", 0, 1]], [2, 3]),
        ("a U b", "b U a", [["U", 0, 1], ["U", 1, 0]], [2, 3]),
        ("Xa", "a", [["X", 0]], [2, 0]),
        # Both are GF over one operand once they are fused, but they are not written so.
        ("GFa", "Ga", [["F", 0], ["G", 2], ["G", 0]], [3, 4]),
    ],
)
def test_an_operand_step_needs_one_operator_over_connected_operands(source, target, nodes, step):
    result = by_operands(source, target, nodes, step)
    assert result.verdict == "refuted" and result.message.startswith("step 1 ")


@pytest.mark.parametrize(("op", "lhs", "rhs"), [("ap", ["a"], ["b"]), ("1", [], []), ("X", [0], [0, 1])])
def test_a_version_1_operand_step_needs_an_operator(op, lhs, rhs):
    assert by_operands("a", "b", [], {"op": op, "lhs": lhs, "rhs": rhs}, version=1).verdict == "error"


@pytest.mark.parametrize(
    "step", [[], [0], [0, 1, 1], [0, -1], [0, 2], [0, True], ["U-same", 0.0], "ab", {"rule": "U-same"}]
)
def test_malformed_steps(step):
    result = by_operands("a", "a", [], step)
    assert result.verdict == "error" and result.message.startswith("step 1: ")


@pytest.mark.parametrize(
    ("source", "target", "step", "fault"),
    [
        ("b U b", "b", [2, 0, 0, 1], ""),
        ("Xa U Xa", "Xa", [2, 0, 0, 3], ""),
        ("b U b", "a", [2, 0, 0, 1], "not connected"),
        ("b", "Xb", [0, 3, 0, 1], "no earlier steps"),
        # Replacing the whole left side would join it to anything.
        ("b", "a", [2, 0, 2, 1], "not an atom"),
        ("b U b", "b", [2, 0, 0, 1, 3, 1], "not an atom"),
    ],
)
def test_substitution_steps(source, target, step, fault):
    result = by_operands(source, target, [["U", 0, 0], ["X", 0]], ["U-same", 0], step)
    assert result.verdict == ("refuted" if fault else "proved") and fault in result.message


def test_a_substitution_replaces_all_atoms_at_once():
    nodes, steps = [["->", 0, 1], ["!", 0], ["|", 3, 1]], (["implies", 0, 1], [2, 4, 0, 1, 1, 0])
    assert by_operands("b -> a", "!b | a", nodes, *steps)
    assert not by_operands("a -> a", "!a | a", nodes, *steps)


def test_a_version_1_step_must_use_the_rules_own_names():
    step = {"rule": "U-same", "with": {"q": 0}, "lhs": 2, "rhs": 0}
    assert by_operands("a U a", "a", [["U", 0, 0]], step | {"with": {"p": 0}}, version=1)
    assert "bind exactly" in by_operands("a U a", "a", [["U", 0, 0]], step, version=1).message


def test_a_proof_for_the_first_position_proves_no_more():
    certificate = json.loads(derive("a | Y b", initial=True).certificate())
    assert certificate["output"] == "a" and certify(certificate).initial
    assert certify(certificate | {"initial": False}).verdict == "refuted"
    assert certify(certificate, initial=False).verdict == "refuted"
    assert certify(certificate | {"output": "b"}).verdict == "refuted"
    assert certify(certificate | {"input": "X(a | Y b)", "output": "Xa"}).verdict == "refuted"
    assert certify(certificate | {"initial": 1}).verdict == "error"
    # The first release reads version 1 alone.
    assert certificate["version"] != 1 and certify(certificate | {"version": 1}).verdict == "error"


def test_version_1_has_no_claim_about_the_first_position():
    result = certify(OLD | {"initial": True})
    assert result and not result.initial


def test_the_form_is_checked():
    result = certify(certificate_line("G(a U b)", "G(a U b)", "primal", []))
    assert result.verdict == "refuted" and result.violations[0].condition == 1
    assert certify(derive("a U Gb"), "primal") and not certify(derive("a U Gb"), "dual")


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (json.dumps(VALID)[:-5], "invalid JSON"),
        (json.dumps(VALID | {"version": 4}), "version 4"),
        (json.dumps(VALID | {"version": True}), "whole number"),
        (json.dumps(VALID | {"output": "a U"}), "output"),
        (json.dumps(VALID | {"nodes": [["X", 0]]}), "earlier nodes"),
        (json.dumps(VALID | {"nodes": [["X", 1], ["ap", "a"]]}), "earlier nodes"),
        (json.dumps(VALID | {"nodes": [["ap", "a"], ["X", -1]]}), "earlier nodes"),
        (json.dumps(OLD).replace('"with": {', '"with": {"c": 0, '), "same key twice"),
        ('{"version": ' + "[" * 100_000, "not a certificate"),
    ],
    ids=range(9),
)
def test_unreadable_certificates(line, reason):
    result = certify(line)
    assert result.verdict == "error" and reason in result.message


def test_an_edited_rule_is_not_trusted(monkeypatch):
    monkeypatch.setattr(catalogue, "rule_named", lambda name: parse_rule("U-same: p U q == p"))
    assert one_step("U-same", "a U b", "a", p="a", q="b").verdict == "refuted"


@pytest.mark.parametrize(
    "other", [derive("a"), derive("G(a | (b U c))", "delta2"), derive("G(a | (b U c))", initial=True)]
)
def test_a_rewriter_that_answers_another_question_is_not_believed(monkeypatch, other):
    monkeypatch.setattr(certified_rewrite, "derive_parsed", lambda *task: other)
    assert certify("G(a | (b U c))").verdict == "refuted"


@pytest.mark.parametrize("version", [1, 2])
def test_released_certificates_still_check(version):
    status, found = verdicts("ltl-certify", "proof", FORMATS / f"certificates-v{version}.jsonl")
    assert (status, len(found)) == (0, {1: 6, 2: 7}[version])


def test_released_rules_keep_their_names_and_meanings():
    released = [parse_rule(line) for line in (FORMATS / "catalogue.rules").read_text().splitlines()]
    assert released == [rule_named(rule.name) for rule in released]
    assert len(released) == len(all_rules()), "add the new rules to tests/formats/catalogue.rules"
