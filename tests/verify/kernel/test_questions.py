"""Certificates of version 3: each kind of step and of word must be refused when it is wrong."""

import json
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from normalizer import parse
from normalizer.formula import AND, HOLE, IFF, IMPLIES, join, make, negation, subformulas
from tests.verify.kernel.test_checker import FORMATS, changed, places
from verify import certify, check_form
from verify.kernel.checker import InvalidStep
from verify.kernel.clauses import FIRST, NEXT, PREVIOUS, Calculus
from verify.kernel.questions import filled
from verify.kernel.words import evaluate
from verify.lasso import Lasso
from verify.proofs.builder import Nodes
from verify.proofs.writer import Heading
from verify.testing import formulas

SAMPLES = [json.loads(line) for line in (FORMATS / "certificates-v3.jsonl").read_text().splitlines()]
letters = st.frozensets(st.sampled_from("abc"))
words = st.builds(
    Lasso,
    st.just(tuple("abc")),
    st.lists(letters, max_size=3).map(tuple),
    st.lists(letters, min_size=1, max_size=4).map(tuple),
)

ROWS = [["0"], ["Z", 0], ["ap", "a"], ["ap", "b"], ["U", 2, 3], ["W", 2, 3], ["S", 2, 3], ["Z", 6], ["Y", 6]]
ROWS += [["context", "c", 2], ["context", "c", 3], ["context", "d", 3], ["GF", 2], ["!", 2], ["F", 3]]
A, B, UNTIL, WEAK = 8, 12, 16, 20
STAYS = [A ^ 1, A + NEXT]


def sample(text):
    return next(one for one in SAMPLES if text in (one["input"], one.get("rule")))


def question(claim, holds, lhs, rhs="0", **keys):
    fixed = {"version": 3, "claim": claim, "holds": holds, "input": lhs, "output": rhs, "rule": "r"}
    return fixed | {"assume": [], "hypotheses": [], "nodes": [], "instance": {}} | keys


def word(prefix, cycle):
    return {"prefix": list(map(list, prefix)), "cycle": list(map(list, cycle))}


def at(position, formula):
    for _ in range(position):
        formula = make("X", (formula,))
    return formula


def test_released_certificates_still_open():
    assert [certify(one).verdict for one in SAMPLES] == ["proved"] * len(SAMPLES)
    assert len({(one["claim"], one["holds"]) for one in SAMPLES}) == 8


@pytest.mark.parametrize(
    ("clauses", "step", "conclusion"),
    [
        ([[A, B], [A ^ 1]], ["rup", [B], [1, 0]], [B]),
        ([], ["rup", [A, A ^ 1], []], [A, A ^ 1]),
        ([[A, B ^ 1]], ["shift", 0], [A + NEXT, B + NEXT ^ 1]),
        ([[FIRST ^ 1, A], STAYS], ["induction", A, 0, 1], [A]),
        ([STAYS, [A ^ 1, B ^ 1]], ["fairness", A, UNTIL, 0, 1], [A ^ 1, UNTIL ^ 1]),
        ([STAYS, [A ^ 1, A]], ["fairness", A, WEAK ^ 1, 0, 1], [A ^ 1, WEAK]),
        ([STAYS, [A ^ 1, B]], ["monotone", A, 9, 10, 0, 1], [A ^ 1, 37, 40]),
        ([], ["refute", 0, [["define", 0], ["rup", [FIRST ^ 1], [0, 1]]]], [FIRST ^ 1, 1]),
    ],
)
def test_valid_steps(clauses, step, conclusion):
    assert Calculus(ROWS).derive(list(clauses), [step])[-1] == conclusion


@pytest.mark.parametrize(
    ("clauses", "step", "reason"),
    [
        ([], ["define", 2], "no defining clauses"),
        ([], ["define", 6], "no defining clauses"),
        ([], ["define", 9], "no defining clauses"),
        ([], ["define", 12], "no defining clauses"),
        ([], ["define", 13], "no defining clauses"),
        ([], ["define", 99], "no node"),
        ([], ["unfold", 7], "unfolds nothing"),
        ([], ["unfold", 1], "unfolds nothing"),
        ([], ["unfold", 2], "unfolds nothing"),
        ([STAYS], ["shift", 0], "not of this position"),
        ([], ["shift", 0], "no earlier clause"),
        ([], ["rup", [], []], "no.* conflict"),
        ([[A, B]], ["rup", [B], [0]], "no.* conflict"),
        ([[A, B], [A ^ 1], [B ^ 1]], ["rup", [], [0, 1, 2]], "no.* conflict"),
        ([[A]], ["rup", [A + NEXT], [0]], "no.* conflict"),
        ([[A]], ["rup", [B], [1]], "no earlier clause"),
        ([], ["rup", [400, 401], []], "no node"),
        ([[FIRST ^ 1, B], STAYS], ["induction", A, 0, 1], "hold at first"),
        ([[FIRST, A], STAYS], ["induction", A, 0, 1], "hold at first"),
        ([[FIRST ^ 1, A], [A, A + NEXT ^ 1]], ["induction", A, 0, 1], "stay true"),
        ([[FIRST ^ 1, A + NEXT], [A + NEXT ^ 1, B]], ["induction", A + NEXT, 0, 1], "not of this position"),
        ([[A ^ 1, A], [A ^ 1, B ^ 1]], ["fairness", A, UNTIL, 0, 1], "stay true"),
        ([STAYS, [A ^ 1, B]], ["fairness", A, UNTIL, 0, 1], "goal"),
        ([STAYS, [A ^ 1, B]], ["fairness", A, WEAK ^ 1, 0, 1], "goal"),
        ([STAYS, [A ^ 1, B ^ 1]], ["fairness", A, WEAK, 0, 1], "no eventuality"),
        ([STAYS, [A ^ 1, B]], ["fairness", A, UNTIL ^ 1, 0, 1], "no eventuality"),
        ([STAYS, [A ^ 1, B ^ 1]], ["fairness", A, 24, 0, 1], "no eventuality"),
        ([STAYS, [A ^ 1, B ^ 1]], ["fairness", A, UNTIL + NEXT, 0, 1], "not of this position"),
        ([[A ^ 1, A], [A ^ 1, B]], ["monotone", A, 9, 10, 0, 1], "stay true"),
        ([STAYS, [A ^ 1, B]], ["monotone", A, 10, 9, 0, 1], "not ordered"),
        ([STAYS, [A ^ 1, B]], ["monotone", A, 9, 11, 0, 1], "one context"),
        ([STAYS, [A ^ 1, B]], ["monotone", A, 4, 4, 0, 1], "one context"),
        ([], ["refute", A, []], "no conflict"),
        ([[A ^ 1], [A ^ 1]], ["refute", A, [["rup", [FIRST ^ 1], [0, 1]]]], "no earlier clause"),
    ],
)
def test_invalid_steps(clauses, step, reason):
    with pytest.raises(InvalidStep, match=f"clause step 1 .*{reason}"):
        Calculus(ROWS).derive(list(clauses), [step])


@given(formulas(max_size=5, past=True), words)
def test_defining_clauses_hold_at_every_position(formula, lasso):
    nodes, known, clauses = Nodes(), {}, []
    recurrences = [node for node in subformulas(formula) if node.op in PREVIOUS]
    for node in (parse("Z 0"), formula, *(make(PREVIOUS[node.op], (node,)) for node in recurrences)):
        nodes.number(node, known)
    for node, number in known.items():
        if node.op in PREVIOUS:
            clauses += nodes.unfolding(known[make(PREVIOUS[node.op], (node,))])
        elif node.op not in ("ap", "!"):
            clauses += nodes.definition(number)
    of_number = {number: node for node, number in known.items()}

    def meaning(literal):
        node = at(literal >> 1 & 1, of_number[literal // 4])
        return negation(node) if literal & 1 else node

    assert lasso.satisfies(make("G", (join(AND, [join("|", map(meaning, one)) for one in clauses]),)))


@given(formulas(max_size=8, past=True), words)
def test_words_are_evaluated_as_by_the_plain_evaluator(formula, lasso):
    holds = lasso.satisfies(formula)
    line = Heading("satisfiable", True, (formula if holds else negation(formula),)).with_word(lasso)
    prefix, cycle = (list(map(frozenset, part)) for part in json.loads(line)["word"].values())
    [values] = evaluate([formula], prefix + cycle, len(prefix))
    for position in range(len(prefix + cycle)):
        assert values >> position & 1 == lasso.satisfies(at(position, formula))


@pytest.mark.parametrize(
    ("certificate", "reason"),
    [
        (question("satisfiable", True, "F a", word=word([""], ["b"])), "does not show"),
        (question("satisfiable", True, "a", word=word([], ["a"]), assume=["b"]), "breaks an assumption"),
        (question("satisfiable", True, "a", word=word([], ["a"]), hypotheses=["b"]), "breaks an assumption"),
        # Taken round the cycle as it is, `Z 0` would hold for ever.
        (question("satisfiable", True, "G Z 0", word=word([], [""])), "before its past repeats"),
        (question("satisfiable", True, "GF !O a & F a", word=word([], ["", "a"])), "before its past repeats"),
        (question("implies", False, "a", "b", word=word([], ["b"])), "does not show"),
        (question("equivalent", False, "a", "b", word=word(["ab"], ["b"])), "does not show"),
        (question("rule", False, "p", "q", word=word(["pq"], ["p"]), assume=["q"]), "breaks an assumption"),
        (question("rule", False, "c[p]", "p", word=word([], ["p"])), "lacks the context c"),
        *(
            (
                question("rule", False, "c[p]", "p", word=word(["p"], ["p"]), nodes=nodes, instance={"c": 1}),
                why,
            )
            for nodes, why in [
                ([["hole"], ["!", 0]], "has a hole under"),
                ([["hole"], ["Y", 0]], "has a hole under"),
                ([["hole"], ["0"]], "has no hole"),
                ([["hole"], ["context", "d", 0]], "has a hole under"),
            ]
        ),
        (sample("a U b") | {"assume": ["F a"]}, "roots"),
        (sample("a U b") | {"assume": []}, "roots"),
        (sample("a U b") | {"output": "a R b"}, "roots"),
        (sample("a U b") | {"proof": sample("a U b")["proof"][:-1]}, "does not end"),
        (sample("a M b") | {"claim": "equivalent"}, "does not end"),
        (sample("a U b") | {"claim": "rule", "rule": "r"}, "does not end"),
        (sample("a U b") | {"nodes": [["1"], *sample("a U b")["nodes"][1:]]}, "do not begin"),
        (sample("c & G(a U b)") | {"steps": []}, "roots"),
        (sample("pull-limit") | {"steps": [[0, 0, 2, 0]]}, "may meet a context"),
        (sample("c & G(a U b)") | {"in_form": False}, "is in primal form"),
        (sample("G(a U b)") | {"in_form": True}, "not in primal form"),
        (sample("settled") | {"claim": "equivalent"}, "clause step|does not end"),
    ],
)
def test_what_does_not_establish_the_claim_is_refuted(certificate, reason):
    result = certify(certificate)
    assert result.verdict == "refuted"
    assert any(part in result.message for part in reason.split("|")), result.message


@pytest.mark.parametrize(
    "change",
    [
        {"claim": "valid"},
        {"holds": 1},
        {"holds": False},
        {"assume": "F b"},
        {"hypotheses": [1]},
        {"input": "c[a]"},
        {"normal_form": "nice", "in_form": True},
        {"normal_form": "primal"},
        {"roots": [-1, 0, 0]},
        {"proof": [["shift", -1]]},
        {"proof": [["rup", [True], []]]},
        {"proof": [["believe", 0]]},
        {"proof": [["refute", 0, [["refute", 0, []]]]]},
        {"holds": False, "word": word(["a"], [])},
    ],
)
def test_what_breaks_the_format_is_an_error(change):
    assert certify(sample("a U b") | change).verdict == "error"


def test_an_answer_does_not_pass_for_a_normal_form():
    assert certify(sample("G(a U b)")) and not certify(sample("G(a U b)"), "primal")
    assert not certify(sample("a U b"), initial=False)


def contradicts(result, lasso):
    """Whether the plain evaluator sees a checked claim fail on a word: its own, or else any."""
    own = result.witness or result.counterexample
    sides, premises = [result.input, result.output or parse("0")], result.assume + result.hypotheses
    contexts = result.contexts or dict.fromkeys("cd", make("F", (HOLE,)))
    lhs, rhs, *premises = filled([*sides, *premises], contexts)
    fails, given = (
        negation(make(IMPLIES if result.claim == "implies" else IFF, (lhs, rhs))),
        join(AND, premises),
    )
    if result.claim == "rule":
        fails, given = make("F", (fails,)), make("G", (given,))
    shown = make(AND, (given, fails))
    return not own.satisfies(shown) if own else lasso.satisfies(shown)


def test_no_damage_proves_a_false_claim():
    random, accepted = Random(3), 0
    others = [..., None, True, False, -1, [], {}, "a", "b", "F a", "U", "W", "Y", "Z", "G", "&", "|", "rule"]
    others += ["implies", "equivalent", "satisfiable", "dual", "fairness", "induction", "shift", "define"]
    lassos = [
        Lasso((), *(tuple(frozenset(random.sample("abcdpq", 3)) for _ in range(size)) for size in (n % 3, 2)))
        for n in range(12)
    ]
    for original in SAMPLES:
        paths = list(places(original))[1:]
        for path in random.choices(paths[:60], k=30) + random.choices(paths, k=30):
            value = random.choice([random.choice(others), random.randrange(60)])
            if result := certify(damaged := changed(original, path, value)):
                accepted += 1
                assert not any(contradicts(result, lasso) for lasso in lassos), damaged
                assert not result.form or bool(check_form(result.output, result.form)) == damaged["in_form"]
    assert 0 < accepted < 15 * len(SAMPLES)
