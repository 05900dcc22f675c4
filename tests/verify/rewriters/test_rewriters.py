import json
import pickle
import shlex
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice

import pytest
from hypothesis import Phase, find, given, settings

from benchmarks.slips import Law, Simplifier
from normalizer import normalize, parse
from normalizer.formula import subformulas
from tests.support import run
from verify import Result
from verify.engines.claim import Claim, conditions_hold
from verify.rewriters import judge
from verify.rewriters.inputs import FUTURE, PAST, Inputs, textbook_laws
from verify.rewriters.terms import formula_of, operators_in, text_of
from verify.testing import assert_rewriter, assert_rule, formulas


def simplifier(*rules):
    return Simplifier([Law(*map(parse, rule.split("=>"))) for rule in rules])


def failure(function, **options):
    with pytest.raises(AssertionError) as caught:
        assert_rewriter(function, **options)
    return caught.value


def records_of(*args):
    done = run("ltl-certify", "rewriter", "--json", "--jobs", "1", *args)
    return done.returncode, [json.loads(line) for line in done.stdout.splitlines()]


def script(body):
    return [
        sys.executable,
        "-S",
        "-c",
        f"import os, sys, time\nfor n, line in enumerate(sys.stdin):\n    {body}",
    ]


@pytest.mark.parametrize(
    ("rule", "smallest"),
    [
        ("X(p & q) => Gp & Gq", "X(a & b)"),
        ("FG(p | Gq) => FGp & FGq", "FG(a | Ga)"),
        ("(p U q) & (p U r) => p U (q & r)", "(a U b) & (a U c)"),
    ],
)
def test_a_slip_is_found_and_shrunk(rule, smallest):
    wrong = simplifier("FFp => Fp", "!!p => p", rule)
    error = failure(wrong)
    result = pickle.loads(pickle.dumps(error)).result
    assert result.verdict == "refuted" and result.input.size <= parse(smallest).size
    assert result.output is parse(wrong(str(result.input)))
    assert result.counterexample.satisfies(result.input) != result.counterexample.satisfies(result.output)
    assert "loop" in str(error) and "repeat: function(" in str(error)


def test_a_rule_that_holds_at_the_first_position_only_is_found():
    assert failure(simplifier("O p => p"), past=True).result.input.op in ("X", "F", "G")


def test_a_difference_that_no_sample_word_shows_is_found():
    # The sample words have loops of six positions.
    rare = "(a & G(a <-> XXXXXa) & GF!a & G(a -> X(!a & X(!a & X(!a & X!a)))))"
    result = failure(lambda text: f"({text}) xor {rare}" if text == "Fa" else text).result
    assert result.input is parse("Fa") and len(result.counterexample.cycle) == 5


def test_an_undecided_output_is_no_pass(monkeypatch):
    monkeypatch.setattr(judge.Judge, "_prove", lambda self, lemmas: None)
    monkeypatch.setattr(judge, "compare", lambda *_: Result(verdict="bounded", message="no time"))
    assert failure(simplifier("FFp => Fp"), effort=0.02).result.verdict == "unknown"


@pytest.mark.parametrize(
    ("misbehave", "message"),
    [
        (lambda: 1 / 0, "raises ZeroDivisionError"),
        (sys.exit, "raises SystemExit"),
        (lambda: "a U", "its output 'a U' cannot be read"),
        (lambda: None, "its output None cannot be read"),
        (partial(time.sleep, 60), "no answer within 1 s"),
    ],
)
def test_a_crash_a_hang_and_unreadable_output_fail(misbehave, message):
    handler = signal.getsignal(signal.SIGALRM)
    result = failure(lambda text: misbehave() if " W " in text else text, timeout=1).result
    assert result.input is parse("a W a") and message in result.message
    assert signal.getsignal(signal.SIGALRM) is handler


def test_a_hang_fails_outside_the_main_thread_too():
    with ThreadPoolExecutor() as pool:
        error = pool.submit(failure, lambda text: time.sleep(5), timeout=0.1).result()
    assert "no answer" in error.result.message


def test_the_form_is_checked():
    assert failure(str, form="primal").result.violations


def test_a_seed_gives_one_run():
    def inputs(seed):
        seen = []
        result = assert_rewriter(lambda text: seen.append(text) or text, effort=0.03, seed=seed)
        assert f"{len(seen):,} inputs" in result.message and "may still be wrong" in result.message
        return seen

    assert inputs(1) == inputs(1) != inputs(2)


@pytest.mark.parametrize("options", [{"effort": 0}, {"form": "least"}, {"timeout": 0}, {"operators": ["?"]}])
def test_bad_arguments(options):
    with pytest.raises(ValueError):
        assert_rewriter(str, **options)


@pytest.mark.parametrize(
    ("strategy", "form", "past"),
    [
        ("small", "primal", False),
        ("small", "delta2", True),
        ("paper", "dual", False),
        ("closed-form", "primal", False),
    ],
)
def test_our_own_strategies(strategy, form, past):
    assert assert_rewriter(lambda text: normalize(text, form, strategy), form, past, effort=0.06)


@pytest.mark.parametrize("operators", [FUTURE + PAST, ("X", "U")])
def test_inputs_read_as_they_are_meant(operators):
    for _, term in islice(Inputs(operators, 0), 3000):
        assert parse(text_of(term)) is formula_of(term) and set(operators_in(term)) <= set(operators)


def test_the_textbook_laws_hold():
    claims = [Claim(law.lhs, law.rhs, conditions_hold(law), everywhere=True) for law in textbook_laws()]
    assert [
        law for law, proved in zip(textbook_laws(), judge._prove_small(claims), strict=True) if not proved
    ] == []
    assert judge._prove_small([Claim(parse("a U b"), parse("a W b"))]) == [False]


def test_formulas_draw_the_shapes_of_laws():
    wrong = simplifier("q | (p & X(p U q)) => p")
    drawn = formulas(operators=["X", "U", "&", "|"])
    limits = settings(max_examples=3000, database=None, derandomize=True, phases=[Phase.generate])
    assert find(drawn, lambda formula: parse(wrong(str(formula))) is not formula, settings=limits)


@given(formulas(["p"], max_size=6, operators=["X", "U", "&"]))
def test_formulas_keep_to_their_arguments(formula):
    assert formula.size <= 6
    assert {node.name or node.op for node in subformulas(formula)} <= set("pXU&01")


def test_assert_rule():
    assert_rule("φ W ψ ≡ (φ U ψ) | Gφ")
    with pytest.raises(AssertionError, match=r"(?s)c\[_\] = X _.*lhs: +XGp.*word:.*loop") as caught:
        assert_rule("c[G p] == (G p & c[1]) | c[0]")
    assert caught.value.result.counterexample


def test_a_command_that_passes():
    status, [record] = records_of("--effort", "0.03", "--syntax", "lbt", "--", "cat")
    assert (status, record["verdict"]) == (0, "proved") and record["proved"]["laws"] > 100


def test_a_wrong_command_can_be_repeated():
    status, [record] = records_of("--", "sed", "s/ W / U /")
    assert (status, record["input"], record["output"]) == (1, "a W b", "a U b")
    assert run("sh", "-c", record["repeat"]).stdout == "a U b\n"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("sys.exit('no W here') if ' W ' in line else print(line, end='')", "status 1: no W here"),
        ("os.abort() if ' W ' in line else print(line, end='')", "killed by signal 6"),
        ("time.sleep(60) if ' W ' in line else print(line, end='')", "no answer within 2 s"),
        ("' W ' in line or print(line, end='')", "fewer lines"),
        ("print(line * (1 + (' W ' in line)), end='')", "more lines"),
        ("print('' if ' W ' in line else line.strip())", "cannot be read"),
    ],
)
def test_a_command_that_does_not_answer(body, message):
    status, [record] = records_of("--timeout", "2", "--", *script(body))
    assert (status, record["input"]) == (1, "a W a") and message in record["message"]


def test_a_command_that_fails_only_in_a_long_run():
    status, [record] = records_of("--", *script("sys.exit(1) if n == 50 else print(line, end='')"))
    assert status == 1 and "but not on fewer" in record["message"]


@pytest.mark.parametrize("args", ["", "-- no-such-program", "--effort 0 -- cat", "--operators Q -- cat"])
def test_a_command_that_cannot_be_tested(args):
    done = run("ltl-certify", "rewriter", *shlex.split(args))
    assert (done.returncode, done.stdout) == (2, "") and "error" in done.stderr
