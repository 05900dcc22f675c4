"""Both checkers on seeded, damaged certificates: `python -m tests.verify.lean.comparison [COUNT [SEED]]`.

They must give one verdict and read the same formulas, and the plain evaluator must not refute a
claim that they accept.
"""

import json
import sys
from collections import Counter, defaultdict
from functools import partial
from random import Random

from normalizer.errors import LtlError
from normalizer.formula import ATOM, CONTEXT, HOLE, XOR, make, subformulas, substitute, with_args
from normalizer.syntax.strict.parser import Parser
from tests.verify.lean.damage import damaged, formula, lasso, originals
from verify.checks import check_line
from verify.lasso import Lasso, truth
from verify.lean.build import built
from verify.lean.process import LeanChecker

_WORDS = 30


def compare(checker, count, seed):
    """For each kind, how often each verdict was given to a damaged certificate; and the faults found."""
    random, verdicts, faults = Random(seed), defaultdict(Counter), []
    kinds = originals(random, count // 50)
    lines = [(None, json.dumps(one)) for found in kinds.values() for one in found]
    for kind in random.choices(list(kinds), k=count):
        # Half of all damage breaks the format, which says less about a checker than a wrong step.
        for _ in range(3):
            if check_line(line := damaged(random, random.choice(kinds[kind]))).verdict != "error":
                break
        lines.append((kind, line))
    for kind, line in lines:
        result = check_line(line)
        if kind:
            verdicts[kind][result.verdict] += 1
        if fault := fault_in(checker, line, result, random):
            faults.append(f"{fault}: {line}")
    return verdicts, faults


def fault_in(checker, line, result, random):
    try:
        report = checker.check(line)
    except LtlError as error:
        report = {"verdict": "error", "message": str(error)}
    if report["verdict"] != result.verdict:
        return f"Python says {result.verdict} ({result.message}), and Lean {report}"
    if result.verdict == "error":
        return None

    def read(text):
        return text and Parser(text, contexts=result.claim == "rule").whole_text()

    stated = [read(report["input"]), read(report.get("output"))]
    stated += [tuple(map(read, report.get(key, ()))) for key in ("assume", "hypotheses")]
    stated += [report.get("claim"), report.get("holds"), report.get("initial", False)]
    keys = "input output assume hypotheses claim holds initial".split()
    if stated != [getattr(result, key) for key in keys]:
        return f"Lean read another claim, {report}"
    if not result.claim and report.get("class") != result.formula_class:
        return f"Lean finds the class {report.get('class')}, and Python {result.formula_class}"
    if result.verdict == "proved" and is_false(result, random):
        return "both accept a claim that the evaluator refutes"
    return None


def is_false(result, random):
    """Whether the certificate's word fails to show its claim, or a random word refutes what it proves."""
    if word := result.witness or result.counterexample:
        return not _is_example(result, word, result.contexts)
    nodes = list(subformulas(*_formulas(result)))
    atoms, names = (sorted({node.name for node in nodes if node.op == op}) for op in (ATOM, CONTEXT))
    return any(
        _is_example(result, lasso(random, sorted({*atoms, "a"})), {name: _context(random) for name in names})
        for _ in range(_WORDS)
    )


def _formulas(result):
    return [result.input, result.output or result.input, *result.assume, *result.hypotheses]


def _context(random):
    context = HOLE
    for op in random.choices("XFG&|UWRM", k=random.randint(0, 2)):
        pair = random.sample([context, formula(random, 2, False)], 2)
        context = make(op, (context,) if op in "XFG" else tuple(pair))
    return context


def _is_example(result, word: Lasso, contexts):
    """Whether the word is a witness of satisfiability, or a counterexample to any other claim."""
    done = {}
    for node in subformulas(*_formulas(result)):
        args = [done[arg] for arg in node.args]
        done[node] = (
            substitute(contexts[node.name], {HOLE: args[0]}) if node.op == CONTEXT else with_args(node, args)
        )
    lhs, rhs, *premises = (done[one] for one in _formulas(result))
    positions = slice(None if result.claim == "rule" or not (result.claim or result.initial) else 1)
    if not all(all(truth(premise, word)[positions]) for premise in premises):
        return False
    if result.claim in ("satisfiable", "implies"):
        return word.satisfies(lhs) and (result.claim == "satisfiable" or not word.satisfies(rhs))
    return any(truth(make(XOR, (lhs, rhs)), word)[positions])


def main(count=6000, seed=0):
    with LeanChecker(built(partial(print, file=sys.stderr))) as checker:
        verdicts, faults = compare(checker, count, seed)
    for kind, counts in sorted(verdicts.items()):
        print(f"{kind:<12}", ", ".join(f"{counts[one]:>5} {one}" for one in ("proved", "refuted", "error")))
    print(*faults, f"{count:,} damaged certificates, seed {seed}: {len(faults)} faults", sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
