"""Seeded certificates of every kind, and ways to damage them."""

import json
import re

from corpus.random_formulas import BINARY, PAST_BINARY, PAST_UNARY, UNARY, random_formula
from normalizer import derive, parse
from normalizer.formula import AND, NOT, make
from normalizer.limits import Limits
from tests.support import ROOT
from verify.kernel.form import FORMS
from verify.lasso import Lasso
from verify.lean.process import RULE_PROOFS
from verify.proofs.writer import Heading

ATOMS = ("a", "b", "c")
CLASSES = ["Δ0", "Σ1", "Π1", "Δ1", "Σ2", "Π2", "Δ2"]
RULES = RULE_PROOFS.read_text(encoding="utf-8").splitlines()
_SAMPLES = [
    json.loads(line)
    for path in sorted((ROOT / "tests" / "formats").glob("certificates-*.jsonl"))
    for line in path.read_text(encoding="utf-8").splitlines()
]
_CLAIMED_FORMS = sorted({*FORMS, *(data["form"] for data in _SAMPLES if "form" in data)})
_LONGEST = 12_000
# A string is replaced by another of its family, so that the damage is seldom a mere error of format.
_FAMILIES = [
    [*UNARY, *PAST_UNARY, "GF", "FG"],
    BINARY + PAST_BINARY,
    ["0", "1", "hole"],
    [*ATOMS, "p", "q", "d"],
    _CLAIMED_FORMS,
    [*CLASSES, "Σ3"],
    ["satisfiable", "implies", "equivalent", "rule"],
    ["define", "unfold", "shift"],
    [json.loads(line)["rule"] for line in RULES],
]
_TEXTS = ("input", "output", "assume", "hypotheses")
_TOKEN = re.compile(r'"[^"]*"|<->|->|xor|\S')
_OPERANDS = [
    *"a b c Y S T O Ub x_1 F1 if 0 1 ⊤ ⊥ true FALSE False Falsex a=0 b=1 a\u0304 c[a] “a” „b“".split(),
    *['"a"', r'"\a\""', '"x < 3"', '"U"', '""', '"Fa"', "Req", "alse"],
]
_PREFIXES = [
    *"! ~ ¬ X F G Y Z O H () <> [] ○ ◇ □ GF X[2] X[!] X[0] F[1:2] G[2..0] F[1,] G[0:$] F[:2] X[1:2]".split(),
    *["F [ 1 to inf ]", "G[1:2!]", "X[60000]", "/* /* a */ */", "/**/", "\u200b", "\u00a0"],
]
_INFIXES = [*r"& && /\ * ∧ | || \/ + ∨ -> --> => → <-> <=> ⇔ xor ^ U W R V M S T".split(), "|->", "=0", "=="]
_ODD_VALUES = [None, True, -1, 1.0, 0, 10**30, "", "a", [], {}, [[]], float("nan")]


def lasso(random, atoms=ATOMS):
    def letters(least):
        return tuple(
            frozenset(name for name in atoms if random.random() < 0.5)
            for _ in range(random.randint(least, 3))
        )

    return Lasso(tuple(atoms), letters(0), letters(1))


def formula(random, size, past):
    return random_formula(random, size, ATOMS, UNARY + PAST_UNARY * past, BINARY + PAST_BINARY * past)


def _normal_form(random):
    given, form = formula(random, random.randint(3, 10), random.random() < 0.4), random.choice(_CLAIMED_FORMS)
    strategy, initial = random.choice(["small", "paper"]), random.random() < 0.3
    return json.loads(derive(given, form, strategy, initial=initial).certificate())


def _word(random):
    word, (one, other, assumed) = lasso(random), (formula(random, size, True) for size in (8, 6, 3))
    one, other, assumed = (f if word.satisfies(f) else make(NOT, (f,)) for f in (one, other, assumed))
    claim = random.choice(["satisfiable", "implies", "equivalent"])
    sides = (one,) if claim == "satisfiable" else (one, make(NOT, (other,)))
    form = random.choice(FORMS) if claim == "equivalent" else None
    return json.loads(Heading(claim, claim == "satisfiable", sides, (assumed,), (), form).with_word(word))


def _proof(random):
    given, other = (formula(random, random.randint(2, 5), random.random() < 0.5) for _ in range(2))
    normal = derive(given, limits=Limits(max_size=1000)).output
    heading = random.choice(
        [
            Heading("satisfiable", False, (make(AND, (given, make(NOT, (normal,)))),), (), ()),
            Heading("implies", True, (other, normal), (given,), ()),
            Heading("implies", True, (make("G", (other,)), parse(f"({other}) W ({given})")), (), ()),
            Heading("equivalent", True, (given, normal), (), (other,), "primal"),
        ]
    )
    return json.loads(heading.with_proof(None, rewriting=False))


def _spelled(random):
    """Its text is a run of tokens that is often a formula, so this tries the parser and the forms."""

    def text(depth):
        space = random.choice(["", " ", " ", " "])
        if not depth or random.random() < 0.15:
            return random.choice(_OPERANDS)
        if random.random() < 0.45:
            return random.choice(_PREFIXES[:7] * 3 + _PREFIXES) + space + text(depth - 1)
        pair = space.join([text(depth - 1), random.choice(_INFIXES), text(depth - 1)])
        return f"({pair})" if random.random() < 0.6 else pair

    said = text(random.randint(1, 4))
    claim = {"form": random.choice(_CLAIMED_FORMS), "class": random.choice(CLASSES), "initial": False}
    return {"version": 2, "input": said, "output": said, **claim, "nodes": [], "steps": []}


def originals(random, each):
    """For each kind of certificate, some that are not damaged, as JSON values."""
    rules = [json.loads(line) for line in RULES]
    kinds = {
        "version 1": [data for data in _SAMPLES if data["version"] == 1],
        "normal form": [data for data in _SAMPLES if data["version"] == 2]
        + [_normal_form(random) for _ in range(each)],
        "word": [data for data in _SAMPLES if "word" in data] + [_word(random) for _ in range(each)],
        "proof": [data for data in _SAMPLES if "proof" in data] + [_proof(random) for _ in range(each // 2)],
        "rule": random.sample(rules, min(each, len(rules))),
        "context": [
            data for data in _SAMPLES + rules if data.get("claim") == "rule" and "[" in data["input"]
        ],
        "text": [_spelled(random) for _ in range(20 * each)],
    }
    return {kind: [one for one in found if len(json.dumps(one)) < _LONGEST] for kind, found in kinds.items()}


def damaged(random, original):
    """The line of a certificate that differs from `original`."""
    line = json.dumps(original)
    if random.random() < 0.03:
        at = random.randrange(1, len(line))
        return line[:at] + random.choice([*'"\\,:[]{}-.0e \t', ',"nodes":[]', "\\u00e9"]) + line[at + 1 :]
    data = json.loads(line)
    if random.random() < 0.12:
        _change_everywhere(random, data)
    while json.dumps(data) == line or random.random() < 0.2:
        if not data:
            break
        # Most places are in the evidence, and each key still gets its share.
        key = random.choice(
            [
                key
                for key in data
                for _ in range(
                    1 + 5 * (type(data[key]) in (list, dict) and bool(data[key])) + 2 * (key in _TEXTS[:2])
                )
            ]
        )
        _change(random, *random.choice(list(_places(data, key))), is_text=key in _TEXTS)
    return json.dumps(data, ensure_ascii=random.random() < 0.5)


def _places(holder, key):
    yield holder, key
    if type(value := holder[key]) in (list, dict):
        for inner in range(len(value)) if type(value) is list else value:
            yield from _places(value, inner)


def _change_everywhere(random, data):
    """One operator becomes another in the texts and in the nodes, so only a step can notice."""
    family = [op for op in random.choice(_FAMILIES[:2]) if op not in ("GF", "FG")]
    old = random.choice([op for op in family if op in data["input"]] or family)
    new = random.choice(family)
    for holder, key in (place for top in (*_TEXTS, "nodes") if top in data for place in _places(data, top)):
        if type(holder[key]) is str:
            spaced = new if holder[key] == old else f" {new} "
            holder[key] = _TOKEN.sub(
                lambda token, spaced=spaced: spaced if token[0] == old else token[0], holder[key]
            )


def _change(random, holder, key, is_text):
    value, chance = holder[key], random.random()
    if chance < 0.04:
        holder[key] = json.loads(json.dumps(random.choice(_ODD_VALUES)))
    elif chance < 0.1:
        del holder[key]
    elif type(value) is bool:
        holder[key] = not value
    elif type(value) is int:
        holder[key] = random.choice(
            [value ^ 1, value ^ 2, value + 4, max(value - 1, 0), random.randint(0, abs(value))]
        )
    elif type(value) is str and is_text:
        holder[key] = _changed_text(random, value)
    elif type(value) is str:
        holder[key] = random.choice(next((family for family in _FAMILIES if value in family), ATOMS))
    elif type(value) is list and value and chance < 0.8:
        one, other = random.randrange(len(value)), random.randrange(len(value))
        if chance < 0.4:
            value[one], value[other] = value[other], value[one]
        elif chance < 0.6:
            value.insert(one, json.loads(json.dumps(value[other])))
        else:
            del value[one]
    elif type(value) is list:
        value.append(random.choice(ATOMS))


def _changed_text(random, text):
    token = random.choice(list(_TOKEN.finditer(text)) or [re.match("", text)])
    family = next((family for family in _FAMILIES if token[0] in family), _PREFIXES)
    new = random.choice([*random.choices(family, k=4), random.choice(_OPERANDS + _PREFIXES + _INFIXES), ""])
    return f"{text[: token.start()]} {new} {text[token.end() :]}"
