"""The check of an automaton must say no to each wrong one, by each of its ways."""

import pytest
from hypothesis import given

from normalizer import parse
from normalizer.formula import XOR, make
from normalizer.readers.formulas import Setting
from verify import EngineContradiction, Lasso, to_spot
from verify.automata import client
from verify.automata.task import Comparison
from verify.engines.dispatch import SPOT, Claim, counterexample
from verify.testing import formulas

spot = pytest.importorskip("spot")

from verify.automata import equivalence  # noqa: E402


@pytest.mark.parametrize("by_pieces", [False, True])
@given(formulas(max_size=8), formulas(max_size=8, past=True))
def test_a_word_is_found_just_if_the_languages_differ(by_pieces, source, formula):
    automaton = spot.translate(to_spot(source))
    (same,), (other,) = (equivalence._compare(automaton, side, by_pieces) for side in (source, formula))
    assert same.word is None
    if other.word is None:
        assert counterexample(SPOT, Claim(source, formula), 0, 60) is None
    else:
        assert other.word.satisfies(make(XOR, (source, formula)))
        assert other.accepted == other.word.satisfies(source)


class Scripted(client.Automata):
    """Runs jobs in this process, after the first few have run out of time."""

    def __init__(self, failures):
        self.failures = failures

    def _call(self, job, *args, seconds):
        self.failures -= 1
        if self.failures >= 0:
            raise TimeoutError("ran out of time")
        return job(*args, seconds)


def checked(failures, source, formula):
    hoa = spot.translate(source, "generic", "deterministic").to_str()
    return Scripted(failures).check(hoa, "test", parse(formula), Setting(), 60, [])


@pytest.mark.parametrize(
    ("failures", "how"), [(0, "by Spot"), (1, "piece by piece"), (2, "primal form"), (3, "dual form")]
)
def test_each_way_proves_and_refutes(failures, how):
    formula = "G(a U (b W c)) | F d"
    result = checked(failures, formula, formula)
    assert result.verdict == "proved" and how in result.message
    assert "accepts a word" in checked(failures, "G(a W (b W c)) | F d", formula).message
    assert "rejects a word" in checked(failures, "G(a U (b U c)) | F d", formula).message


def test_running_out_of_time_proves_nothing():
    assert checked(9, "G F a", "G F a").verdict == "unknown"


def test_a_normal_form_counts_only_with_a_valid_certificate(monkeypatch):
    from verify import certified_rewrite

    honest = certified_rewrite.derive_parsed
    monkeypatch.setattr(certified_rewrite, "derive_parsed", lambda _, *rest: honest(parse("F a"), *rest))
    with pytest.raises(EngineContradiction):
        checked(1, "F a", "G a")


def test_a_word_that_shows_no_difference_refutes_nothing(monkeypatch):
    word = Lasso(("a",), (), (frozenset("a"),))
    monkeypatch.setattr(client, "compare", lambda *args: Comparison((), word, True))
    with pytest.raises(EngineContradiction):
        checked(0, "G a", "G a")


def test_the_shape_of_an_ldba_is_checked():
    def verdict(text, *options):
        hoa = spot.translate(text, *options).to_str()
        return Scripted(0).check(hoa, "test", parse(text), Setting(), 60, [], ldba=True).verdict

    assert verdict("FG a", "buchi") == "proved"
    assert verdict("FG a", "generic", "deterministic") == "refuted"
    assert verdict("G(a | X G b | X(c U d))", "buchi", "low", "any") == "refuted"
