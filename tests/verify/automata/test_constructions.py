"""The constructions for large formulas, and each shape of automaton, on small formulas."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from normalizer import normalize, parse
from normalizer.formula import AND, OR, join, make
from normalizer.readers.formulas import Setting
from verify import to_spot
from verify.automata.task import ACCEPTANCES, AutomatonFile, Budget, Shape, Task
from verify.kernel.form import nnf
from verify.testing import formulas

spot = pytest.importorskip("spot")
gen = pytest.importorskip("spot.gen")

from verify.automata import equivalence, products, reader, reductions, routes  # noqa: E402
from verify.automata.invariants import Invariant  # noqa: E402

AMPLE = Budget(10_000, 10_000, 10_000, 100_000, 100_000)
CONDITIONS = st.sampled_from(["a", "!b", "a & b", "!a | !b", "b | c", "a xor c"]).map(parse)
PARTS = st.one_of(
    st.builds(
        lambda ops, p: parse(f"{ops}({p})"), st.sampled_from(["G", "GX", "F", "XF", "GF", "FG"]), CONDITIONS
    ),
    st.builds(lambda p, q: parse(f"GF(({p}) & X X({q}))"), CONDITIONS, CONDITIONS),
    st.builds(lambda op, p, f: make(op, (p, f)), st.sampled_from("UWRM"), CONDITIONS, formulas(max_size=4)),
    st.builds(lambda op, p: parse(f"G(c -> {op}({p}))"), st.sampled_from("XFYO"), CONDITIONS),
)
JUNCTION = st.sampled_from([AND, OR])
SPECIFICATIONS = st.builds(
    join,
    JUNCTION,
    st.lists(
        PARTS | st.builds(join, JUNCTION, st.lists(PARTS, min_size=2, max_size=2)), min_size=2, max_size=3
    ),
)


def checked(built, formula):
    """The automaton as a client reads it, once its language is seen to be right."""
    found = reader.read(AutomatonFile(built.hoa, "test", frozenset(routes.atoms_of(formula)), Setting()))
    (comparison,) = equivalence._compare(found, formula, True)
    assert comparison.word is None, comparison
    return found, comparison.is_ldba


def by_pieces(formula, shape, budget=AMPLE):
    normal = nnf(formula) if routes._in_delta2(nnf(formula)) else normalize(formula)
    return next(filter(None, routes.through_normal_form(Task(formula, shape), "primal", normal, budget)))


@given(SPECIFICATIONS, st.booleans(), st.sampled_from(ACCEPTANCES))
def test_the_cheaper_ways_keep_the_language(formula, round_robin, acceptance):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reductions, "_ATOMS_FOR_SIMULATION", -1)
        patch.setattr(reductions, "_EDGES_FOR_INCLUSIONS", 0)
        patch.setattr(products, "_FEW_EDGES", 2)
        checked(by_pieces(formula, Shape(acceptance), AMPLE._replace(round_robin=round_robin)), formula)


@given(SPECIFICATIONS | formulas(max_size=10, past=True), st.booleans(), st.booleans(), st.booleans())
@example(parse("0"), False, False, True)
@example(parse("G(a -> X b)"), False, False, True)
@example(parse("FG a"), True, True, True)
def test_an_ldba_has_its_language_and_its_shape(formula, state_based, epsilon, complete):
    built = by_pieces(formula, Shape("ldba", state_based, False, epsilon, complete))
    found, is_ldba = checked(built, formula)
    assert is_ldba and "acc-name: Buchi" in built.hoa
    assert ("state-acc" if state_based else "trans-acc") in built.hoa
    assert spot.is_complete(found) or not complete
    bare, jumps = reader.with_jumps(built.hoa)
    assert (bare.num_states(), bare.num_edges() + len(jumps)) == (built.states, built.edges)
    assert spot.is_deterministic(bare) if epsilon else not jumps


@settings(max_examples=settings.default.max_examples // 2)
@given(SPECIFICATIONS, st.sampled_from(ACCEPTANCES[:-1]), st.booleans())
def test_marks_on_states_and_disjunctive_normal_form(formula, acceptance, dnf):
    built = by_pieces(formula, Shape(acceptance, state_based=True, dnf=dnf))
    found, _ = checked(built, formula)
    assert not any("{" in line for line in built.hoa.splitlines() if line.startswith("["))
    assert found.get_acceptance().is_dnf() or not dnf
    assert spot.is_colored(found) or acceptance != "parity"
    assert dnf or acceptance == "generic" or f"acc-name: {acceptance}" in built.hoa.lower()


@pytest.mark.parametrize(
    ("text", "simpler"),
    [
        ("G(!a | !b) & G(c | X X(a & b))", "G c"),
        ("G X !a & (a | X(a & b))", "a"),
        ("G X !a & GF a", "0"),
        ("G X !a & X O a", "X O a"),
        ("G a & (b W !a) & (b M a)", "F b & G b"),
    ],
)
def test_an_invariant_decides_conditions_where_it_holds(text, simpler):
    invariant, _ = Invariant().with_conjuncts(formula := parse(text))
    assert invariant.applied(formula) is parse(simpler)


def test_bisimulation_merges_states_whose_guards_are_cut_differently():
    found = spot.automaton("""HOA: v1 States: 4 Start: 0 AP: 1 "a" Acceptance: 1 Inf(0) --BODY--
        State: 0 [0] 1 [!0] 2  State: 1 [0] 1 {0} [!0] 2 {0}  State: 2 [t] 1 {0}  State: 3 [0] 1 {0} [!0] 1
        --END--\n""")
    assert reductions.bisimilar_states(found) == [0, 1, 1, 3]
    assert reductions.residuals(found) == [0, 0, 0, 0]


def least(text, acceptance="generic"):
    return routes.least_automaton(Task(parse(text), Shape(acceptance)), 120)


def test_recurrences_take_turns():
    text = "FG(a | XXb) | FG(c | XXd) | FG(e | XXf)"
    built = least(text)
    assert built.states <= 12 and spot.are_equivalent(spot.automaton(built.hoa + "\n"), to_spot(text))
    built = least(" & ".join(f"GF p{n}" for n in range(40)))
    assert (built.states, built.sets) == (40, 1)


@pytest.mark.parametrize(
    ("text", "states"),
    [
        (str(gen.ltl_pattern(gen.LTL_KR_N, 2)), 83),
        (str(gen.ltl_pattern(gen.LTL_CCJ_ALPHA, 14)), 225),
        ("G !(g0 & g1) & G(r0 & X r1 -> X[40](g0 & g1)) & G(r0 -> F g0)", 5),
    ],
    ids=["kr-n", "ccj-alpha", "arbiter"],
)
def test_large_specifications(text, states):
    assert least(text).states <= states


@pytest.mark.parametrize(
    ("text", "states"), [("FG a", 2), ("GF a", 1), ("FG a | F b", 3), ("GF a & FG b", 2)]
)
def test_an_ldba_has_no_needless_state(text, states):
    assert least(text, "ldba").states == states
