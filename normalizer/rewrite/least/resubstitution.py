"""Guess a formula as a two-level Boolean combination of simpler ones, from its truth on sample words.

This is simulation-guided resubstitution, as in logic synthesis (Lee, Riener, Mishchenko, Brayton and
De Micheli, 2022). The *divisors* to choose from are approximations of the subformulas that lie in the
wanted class. A guess is no more than that until the tableau has proved it.
"""

from collections.abc import Iterable, Iterator
from itertools import islice, product

from normalizer.formula import (
    AND,
    ATOM,
    FALSE,
    JUNCTIONS,
    LIMIT_OPS,
    NOT,
    OR,
    PAST_OPS,
    STRONG_OPS,
    TRUE,
    WEAK_OPS,
    Formula,
    join,
    make,
    subformulas,
)
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.signatures import Sample, Signatures
from normalizer.rewrite.hierarchy import PI_1, PI_2, SIGMA_1, SIGMA_2
from normalizer.rewrite.pruning.edits import is_leaf

_SAMPLE, _LARGE = (Sample(words, prefix=6, loop=4) for words in (768, 16_384))
_ROUNDS, _WORDS_PER_GUESS = 6, 24
_SWAPPED = {"U": "W", "W": "U", "R": "M", "M": "R"}
_MOST_VARIANTS, _MOST_COMBINED = 24, 200
_MOST_TERMS, _MOST_FACTORS, _BEAM = 8, 4, 4

Divisors = dict[int, Formula]
"""The smallest formula known for each signature."""


def guesses(engine: Engine, formula: Formula, target: int) -> Iterator[Formula]:
    """Formulas of the class that no word of a large sample tells from this one.

    Each is fitted to a small sample, which then takes in the words that showed a guess wrong.
    """
    nodes = list(subformulas(formula, enter=lambda node: not is_leaf(node)))
    leaves = [node for node in nodes if node.op == ATOM or node.op in PAST_OPS]
    leaves += [node.args[0] for node in nodes if node.op == NOT]
    large, width = Signatures(_LARGE), _SAMPLE.width
    large.update({leaf: _LARGE.atom(leaf.key[2]) for leaf in leaves})
    values = {leaf: large[leaf] & _SAMPLE.all for leaf in leaves}
    for _ in range(_ROUNDS):
        engine.check_time()
        bits = Signatures(_SAMPLE)
        bits.update(values)
        found = sorted(_fitted(bits[formula], _divisors(nodes, target, bits)), key=lambda guess: guess.size)
        errors = [large[guess] ^ large[formula] for guess in found]
        if not all(errors) or not found:
            yield from (guess for guess, error in zip(found, errors, strict=True) if not error)
            return
        for error in errors:
            for _ in range(_WORDS_PER_GUESS):
                if not error:
                    break
                start = (error.bit_length() - 1) // width * width
                error &= (1 << start) - 1
                for leaf, value in values.items():
                    values[leaf] = (value << width | large[leaf] >> start & (1 << width) - 1) & _SAMPLE.all


def _fitted(wanted: int, divisors: Divisors) -> Iterator[Formula]:
    if terms := _cover(wanted, divisors):
        yield join(OR, [join(AND, term) for term in terms])
    negated = {_SAMPLE.all ^ signature: divisor for signature, divisor in divisors.items()}
    if clauses := _cover(_SAMPLE.all ^ wanted, negated):
        yield join(AND, [join(OR, clause) for clause in clauses])


def _distinct(formulas: Iterable[Formula], bits: Signatures) -> Divisors:
    found: Divisors = {}
    for formula in sorted(formulas, key=lambda formula: formula.key):
        found.setdefault(bits[formula], formula)
    return found


def _divisors(nodes: list[Formula], target: int, bits: Signatures) -> Divisors:
    found: set[Formula] = set()
    for strong in {SIGMA_1: [True], PI_1: [False]}.get(target, [True, False]):
        variants = {variant for some in _variants(nodes, strong, bits) for variant in some}
        found |= variants
        found.update(make("F" if strong else "G", (variant,)) for variant in variants)
        if target == (PI_2 if strong else SIGMA_2):
            found.update(make(op, (v,)) for v in variants for op in (("G", "GF") if strong else ("F", "FG")))
    latest = list(_distinct(found, bits).values())
    for _ in range(min(3, 1 + sum(node.op == "X" for node in nodes))):
        latest = [make("X", (divisor,)) for divisor in latest]
        found.update(latest)
    return _distinct(found, bits)


def _variants(nodes: list[Formula], strong: bool, bits: Signatures) -> Iterator[list[Formula]]:
    """For each node, the formulas most like it that have only strong operators, or only weak ones."""
    allowed = STRONG_OPS if strong else WEAK_OPS
    variants: dict[Formula, list[Formula]] = {}
    for node in nodes:
        op, found = node.op, [node] * is_leaf(node)
        for args in () if found else islice(product(*map(variants.__getitem__, node.args)), _MOST_COMBINED):
            if op in allowed or op == "X" or op in JUNCTIONS:
                found.append(make(op, args))
            elif op in _SWAPPED:
                found += make(_SWAPPED[op], args), make(OR if op in "UW" else AND, args), args[1]
            else:
                found.append(make("F" if strong else "G", args) if op in LIMIT_OPS else args[0])
        own = bits[node]
        nearest = sorted(_distinct(found, bits).items(), key=lambda pair: (pair[0] ^ own).bit_count())
        variants[node] = [variant for _, variant in nearest[:_MOST_VARIANTS]]
        if nearest[0][0] != own:
            variants[node][1:1] = TRUE, FALSE
        yield variants[node]


def _cover(wanted: int, divisors: Divisors) -> list[list[Formula]] | None:
    """Conjunctions of divisors whose disjunction has just the wanted bits. Greedy, with a beam for each."""
    unwanted, missing = _SAMPLE.all ^ wanted, wanted
    terms: list[tuple[int, list[Formula]]] = []
    while missing:
        if len(terms) == _MOST_TERMS or not (term := _best_term(missing, unwanted, divisors)):
            return None
        terms.append(term)
        missing &= ~term[0]
    return [factors for _, factors in terms]


def _best_term(missing: int, unwanted: int, divisors: Divisors) -> tuple[int, list[Formula]] | None:
    useful = [(signature, divisor) for signature, divisor in divisors.items() if signature & missing]
    beam: list[tuple[int, list[Formula]]] = [(_SAMPLE.all, [])]
    best, most = None, 0
    for _ in range(_MOST_FACTORS):
        scored: dict[tuple[int, int], tuple[int, list[Formula]]] = {}
        for held, factors in beam:
            good, bad = held & missing, held & unwanted
            before = bad.bit_count()
            for signature, divisor in useful:
                if (gain := (signature & good).bit_count()) > most:
                    if not (errors := (signature & bad).bit_count()):
                        best, most = (held & signature, [*factors, divisor]), gain
                    elif errors < before:
                        scored.setdefault((gain, errors), (held & signature, [*factors, divisor]))
        ranked = sorted(
            (key for key in scored if key[0] > most), key=lambda key: -key[0] / (key[1] + 8) ** 0.5
        )
        beam = [scored[key] for key in ranked[:_BEAM]]
    return best
