"""`sat` on random models, against a list of all values of their variables."""

import re
import shutil
import subprocess
from random import Random

import pytest

from normalizer import parse, read
from tests.normalizer.models.random_models import promela_model, smv_model
from verify import satisfiable

# Each is hard to satisfy, so that both verdicts are common.
SHAPES = [
    "{F} ({0} {and} {1} {and} !{2})",
    "{G} {0} {and} {F} !{1} {and} {F} {2}",
    "{G} ({0} -> {1}) {and} {F} {0} {and} {F} !{1}",
    "{0} {and} X !{0} {and} {G} ({1} <-> {2})",
    "({0} U ({1} {and} !{0})) {and} {G} !{2}",
]
SPOT = {"F": "F", "G": "G", "and": "&"}
SPIN = {"F": "<>", "G": "[]", "and": "&&"}


def expected(shape, model):
    def letter(truths):
        return " & ".join("!" * (not truth) + name for name, truth in zip("pqr", truths, strict=True))

    formula = parse(shape.format(*"pqr", **SPOT))
    alphabets = (" | ".join(map(letter, letters)) for letters in model.alphabets())
    return "proved" if any(satisfiable(formula, assume=f"G({one})") for one in alphabets) else "refuted"


@pytest.mark.parametrize(
    ("suffix", "seeds"), [(".smv", range(100)), (".smv", range(100, 200)), (".pml", range(100))]
)
def test_sat_agrees_with_brute_force(folder, suffix, seeds):
    verdicts = []
    for seed in seeds:
        random = Random(seed)
        model, shape = (smv_model if suffix == ".smv" else promela_model)(random), random.choice(SHAPES)
        atoms = [f"({atom.text})" for atom in model.atoms]
        spec = (
            "LTLSPEC " + shape.format(*atoms, **SPOT)
            if suffix == ".smv"
            else f"ltl {{ {shape.format(*atoms, **SPIN)} }}"
        )
        (path := folder / f"model{suffix}").write_text(text := f"{model.declarations}\n{spec}\n")
        result = satisfiable(read(path)[0])
        assert result.verdict in ("unknown", expected(shape, model)), f"seed {seed}\n{text}\n{result}"
        verdicts.append(result.verdict)
    assert verdicts.count("unknown") < 0.02 * len(verdicts)
    assert min(verdicts.count("proved"), verdicts.count("refuted")) > 0.15 * len(verdicts)


@pytest.mark.skipif(not shutil.which("spin"), reason="Spin is not installed")
@pytest.mark.parametrize("seed", range(12))
def test_spin_gives_the_values_that_we_prove(folder, seed):
    random = Random(seed)
    model = promela_model(random)
    state = {name: random.choice(values) for name, values in model.domains.items()}
    steps = [f"{name} = {value}" for name, value in state.items() if name != "len(q)"] + ["q!0"] * state[
        "len(q)"
    ]
    steps += [f'printf("<%d>\\n", {atom.text})' for atom in model.atoms]
    (folder / "run.pml").write_text(f"{model.declarations}\ninit {{ {'; '.join(steps)} }}\n")
    shown = subprocess.run(["spin", "run.pml"], capture_output=True, text=True).stdout
    given = " && ".join(f"({name} == {value})" for name, value in state.items())
    for atom, value in zip(model.atoms, re.findall(r"<(-?\d+)>", shown), strict=True):
        (folder / "ask.pml").write_text(f"{model.declarations}\nltl {{ {given} && ({atom.text}) }}\n")
        assert satisfiable(read("ask.pml")[0]).verdict == ("proved" if int(value) else "refuted")
