import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from normalizer import derive, parse
from normalizer.derivation.certificate import certificate_line
from normalizer.formula import make
from normalizer.limits import DEFAULT_LIMITS
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.trace import Trace
from tests.support import ROOT, run
from verify import certify
from verify.testing import formulas


def with_one_negation_pair_less(engine, node):
    """One pass, which rebuilds all above each `!!`."""
    if node.op == "!" and node.args[0].op == "!":
        return engine.apply("not-not", p=node.args[0].args[0])
    return engine.rebuild(node, [with_one_negation_pair_less(engine, arg) for arg in node.args])


def certificate_after(passes, text):
    engine = Engine(formula := parse(text), Trace(), DEFAULT_LIMITS)
    result = formula
    for _ in range(passes):
        result = with_one_negation_pair_less(engine, result)
    line = certificate_line(text, str(result), "primal", engine.trace.proof(formula, result))
    assert certify(line)
    return json.loads(line)


@pytest.mark.parametrize("around", ["X(b U X{})", "X(Xb & (c | X{}))", "Xb | X(c & XXXb & {})"])
def test_passes_that_follow_each_other_rebuild_a_formula_once(around):
    def operand_steps(passes):
        steps = certificate_after(passes, around.format("!!" * passes + "a"))["steps"]
        return sum(isinstance(step[0], int) for step in steps)

    assert operand_steps(5) == operand_steps(1)


def test_operands_that_change_places_between_passes_keep_their_partners():
    certificate = certificate_after(3, "!!!!!!a & !!XXb & X!!!!c & XXXXd")
    assert parse(certificate["output"]) is parse("a & XXb & Xc & XXXXd")


def test_operands_that_stay_are_written_once():
    nodes = certificate_after(1, " & ".join([*(f"a{n}" for n in range(50)), "X!!b"]))["nodes"]
    assert sum(len(node) > 50 for node in nodes) == 1


@given(st.lists(formulas(max_size=5), min_size=4, max_size=12), st.sampled_from("&|"))
def test_wide_junctions_are_certified(parts, op):
    assert certify(derive(make("X", (make(op, tuple(parts)),))))


def test_a_released_pickle_of_a_derivation_still_loads():
    derivation, step, certificate = pickle.loads((ROOT / "tests/formats/derivation.pickle").read_bytes())
    assert derivation.steps[0] == step and step.stage == "shared goal"
    assert certify(derivation.certificate()) and certify(certificate)


def test_a_certificate_does_not_depend_on_the_inputs_before_it(tmp_path):
    """The simplifier's steps and the lemmas are kept from one input to the next."""
    lines = (ROOT / "corpus/random.ltl").read_text().splitlines()[1:120]
    certificates = []
    for order in (1, -1):
        (tmp_path / "in.ltl").write_text("\n".join(lines[::order]))
        done = run("ltl-normalize", tmp_path / "in.ltl", "--jobs", "1", "--certificate", "-")
        certificates.append(done.stdout.splitlines()[::order])
    assert certificates[0] == certificates[1] and len(certificates[0]) == len(lines)


def test_the_names_of_the_rules_are_those_of_the_steps():
    derivation = derive("G(a & Fb -> !c U b) & !(c & d & e)")
    assert derivation.rules == [step.rule for step in derivation.steps]
    assert any(step.stage == "side condition" and step.after is parse("1") for step in derivation.steps)
