"""Maximal probabilities on random Markov decision processes, by our automata and by others."""

import random
import re
from collections import defaultdict
from functools import cache

import pytest

from normalizer import parse
from tests.support import ROOT
from verify.automata.task import Shape, Task

spot = pytest.importorskip("spot")

from verify.automata.routes import least_automaton  # noqa: E402

FORMULAS = [
    "FG a",
    "FG a | FG b",
    "GF a -> GF b",
    "GF(a & X X b)",
    "FG(a | X X b) | FG(b | X c)",
    "F(a & X(b U G c))",
    "(GF a & FG b) | (GF !a & FG c)",
    "G(a -> F b) & F(c & X G(a | X b))",
    "(a U G(b | X c)) | GF(c & X !c)",
    "FG(a <-> X b) | X(c W G a)",
]


def random_mdp(generator, size=7):
    """For each state, its letter and its actions. An action leads to each of its states equally often."""

    def action(state):
        # Edges lead mostly forward, so that there are several end components and chance decides between them.
        targets = range(max(state - generator.choice([0, 0, 1, 2]), 0), size)
        return [generator.choice(targets) for _ in range(generator.choice([1, 2, 2, 3]))]

    return [
        (
            {name for name in "abc" if generator.random() < 0.55},
            [action(s) for _ in range(generator.choice([1, 1, 2]))],
        )
        for s in range(size)
    ]


@cache
def edges_in(hoa):
    """The start, and each state's edges as (test or None for ε, target, marks). Spot has no part in this."""
    head, body = hoa.split("--BODY--\n")
    names = re.findall(r'"(\w)"', re.search(r"\nAP: .*", head)[0])
    edges = defaultdict(list)
    for line in body.splitlines()[:-1]:
        marks = {int(mark) for found in re.findall(r"\{(.*)\}", line) for mark in found.split()}
        if line.startswith("State:"):
            state, on_state = int(line.split()[1]), marks
            continue
        label, target = re.match(r"(?:\[(.*)\] )?(\d+)", line).groups()
        cubes = label and [re.findall(r"(!?)(\d+)", cube) for cube in label.split("|")]

        def test(letter, cubes=cubes):
            return any(all((names[int(n)] in letter) != bool(no) for no, n in cube) for cube in cubes)

        edges[state].append((label and test, int(target), marks | on_state))
    return int(re.search(r"\nStart: (\d+)", head)[1]), edges


def end_components(actions):
    """The maximal ones, each as a list of actions (source, targets, marks)."""
    while True:
        reach = defaultdict(set)
        for source, targets, _ in actions:
            reach[source].update(targets)
        for middle in list(reach):
            for seen in reach.values():
                if middle in seen:
                    seen |= reach[middle]
        staying = [action for action in actions if all(action[0] in reach.get(t, ()) for t in action[1])]
        if len(staying) == len(actions):
            found = defaultdict(list)
            for action in actions:
                found[min(reach[action[0]])].append(action)
            return found.values()
        actions = staying


def maximal_probability(mdp, hoa):
    """Of a scheduler that also resolves the automaton's choices. The condition must be Büchi or Rabin."""
    start, edges = edges_in(hoa)
    states, actions = [(0, start)], []
    for here, state in states:
        letter, choices = mdp[here]
        for test, target, marks in edges[state]:
            for moves in [[here]] if test is None else choices if test(letter) else []:
                actions.append(((here, state), pairs := [(move, target) for move in moves], marks))
                states += [pair for pair in dict.fromkeys(pairs) if pair not in states]
    rabin = re.search(r"acc-name: Rabin (\d+)", hoa)
    assert rabin or "Acceptance: 1 Inf(0)\n" in hoa
    value = dict.fromkeys(states, 0.0)
    for fin, inf in [(2 * n, 2 * n + 1) for n in range(int(rabin[1]))] if rabin else [(None, 0)]:
        for component in end_components([action for action in actions if fin not in action[2]]):
            if any(inf in marks for _, _, marks in component):
                value.update({source: 1.0 for source, _, _ in component})
    change = 1.0
    while change > 1e-10:
        change = 0.0
        for source, targets, _ in reversed(actions):
            gain = sum(value[target] for target in targets) / len(targets) - value[source]
            if gain > 0:
                value[source], change = value[source] + gain, max(change, gain)
    return value[0, start]


def by_spot(text):
    """A deterministic Rabin automaton, which gives the right probability."""
    parity = spot.translate(text, "parity min odd", "deterministic", "complete", "colored")
    if not spot.is_colored(parity):  # As happens with Spot 2.16.
        parity = spot.colorize_parity(parity, True)
    pairs = parity.num_sets() // 2 + 1
    for edge in parity.edges():
        (colour,) = edge.acc.sets()
        edge.acc = spot.mark_t([2 * n for n in range(pairs) if colour <= 2 * n] + [colour] * (colour % 2))
    parity.set_acceptance(2 * pairs, spot.acc_code.rabin(pairs))
    parity.prop_reset()
    assert spot.are_equivalent(parity, text)
    return parity.to_str()


def test_an_ldba_is_good_for_mdps_and_an_ordinary_buchi_automaton_is_not():
    generator = random.Random(0)
    shapes = Shape("ldba"), Shape("ldba", epsilon=True), Shape("ldba", state_based=True, complete=True)
    uncertain = missed = 0
    for text in FORMULAS:
        ours = [least_automaton(Task(parse(text), shape), 60).hoa for shape in shapes]
        right, ordinary = by_spot(text), spot.translate(text, "buchi").to_str()
        for _ in range(40):
            expected = maximal_probability(mdp := random_mdp(generator), right)
            assert [maximal_probability(mdp, hoa) for hoa in ours] == pytest.approx([expected] * 3, abs=1e-6)
            uncertain += 0.01 < expected < 0.99
            missed += maximal_probability(mdp, ordinary) < expected - 0.01
    assert uncertain >= 30 and missed >= 3


def in_prism(mdp):
    commands = [
        f"[] s={state} -> " + " + ".join(f"1/{len(moves)}:(s'={move})" for move in moves) + ";"
        for state, (_, actions) in enumerate(mdp)
        for moves in actions
    ]
    labels = [
        f'label "{name}" = false'
        + "".join(f" | s={s}" for s, (letter, _) in enumerate(mdp) if name in letter)
        + ";"
        for name in "abc"
    ]
    return "\n".join(["mdp", "module m", f"s: [0..{len(mdp)}] init 0;", *commands, "endmodule", *labels])


def test_storm_gets_the_same_probabilities_with_the_wrapper_of_the_manual(folder):
    stormpy = pytest.importorskip("stormpy")
    page = (ROOT / "docs" / "probabilistic.md").read_text(encoding="utf-8")
    wrapper = folder / "wrapper"
    wrapper.write_text(re.search(r"(?s)## Storm.*?```sh\n(.*?)```", page)[1] + f"echo >> '{folder}/calls'\n")
    wrapper.chmod(0o755)
    wrapped = stormpy.Environment()
    wrapped.modelchecker().ltl2da_tool = str(wrapper)
    queries = {
        'Pmax=? [((G F "a") | (F G "b")) & ((G F "c") | (F G "a"))]': "(GF a | FG b) & (GF c | FG a)",
        'Pmax=? [F ("a" & (X ("b" U (G "c"))))]': "F(a & X(b U G c))",
        'Pmin=? [G (!"a" | (F "b"))]': "!G(a -> F b)",
        'Pmax=? [(X "a") & (G ("b" | (X "c")))]': "X a & G(b | X c)",
    }
    generator = random.Random(1)
    for query, text in queries.items():
        right = by_spot(text)
        mdps = (random_mdp(generator) for _ in range(1000))
        mdp = next(mdp for mdp in mdps if 0.05 < maximal_probability(mdp, right) < 0.95)
        (folder / "model.nm").write_text(in_prism(mdp))
        program = stormpy.parse_prism_program(folder / "model.nm")
        (asked,) = stormpy.parse_properties(query, program)
        model = stormpy.build_model(program, [asked])
        alone, ours = (
            float(stormpy.model_checking(model, asked, environment=environment)[model.initial_states[0]])
            for environment in (None, wrapped)
        )
        assert 0.04 < alone < 0.96 and ours == pytest.approx(alone, abs=1e-4)
    assert len((folder / "calls").read_text()) == len(queries)
