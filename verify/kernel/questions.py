"""Read and check a certificate of version 3, which answers a question with a word or with a proof."""

from typing import Any, NamedTuple

from normalizer.errors import LtlError
from normalizer.formula import CONTEXT, Formula, subformulas, with_args
from normalizer.limits import Limits
from verify.kernel.certificate import KINDS, NodeTable, field, read_rows, read_text
from verify.kernel.checker import EquivalenceClasses, classes_after
from verify.kernel.clauses import FIRST, FIRST_ROWS, Calculus, Clause, require
from verify.kernel.form import FORMS, shape_of
from verify.kernel.words import evaluate

VERSION = 3
# The arguments of each step: a number, a list of numbers, or a list of steps.
_SIGNATURES = {"define": "n", "unfold": "n", "shift": "n", "rup": "ll", "induction": "nnn"}
_SIGNATURES |= {"fairness": "nnnn", "monotone": "nnnnn", "refute": "ns"}


class Statement(NamedTuple):
    claim: str
    holds: bool
    sides: list[Formula]
    premises: list[Formula]
    normal_form: str | None = None
    in_form: bool = False

    def clauses(self, sides: list[int], premises: list[int]) -> tuple[list[Clause], list[Clause]]:
        """Those with which a proof begins, and those with which it ends. A rule's are about all positions."""
        scope = [] if self.claim == "rule" else [FIRST ^ 1]
        goals = [sides, sides[::-1]] if self.claim in ("equivalent", "rule") else [sides]
        return [[*scope, one] for one in premises], [[*scope, one ^ 1, *other] for one, *other in goals]


def read_statement(data: dict[str, Any], limits: Limits) -> Statement:
    if (claim := field(data, "claim", str)) not in ("satisfiable", "implies", "equivalent", "rule"):
        raise LtlError(f"the certificate makes the unknown claim {claim[:40]!r}")
    texts = [(field(data, key, str), key) for key in ("input", "output")[: 1 + (claim != "satisfiable")]]
    given = [(text, key) for key in ("assume", "hypotheses") for text in _all(data.get(key), str, key)]
    sides, premises = ([read_text(*one, limits, claim == "rule") for one in part] for part in (texts, given))
    statement = Statement(claim, field(data, "holds", bool), sides, premises)
    if claim != "equivalent" or "normal_form" not in data:
        return statement
    if (form := field(data, "normal_form", str)) not in FORMS:
        raise LtlError(f"the certificate claims the unknown form {form[:40]!r}")
    return statement._replace(normal_form=form, in_form=field(data, "in_form", bool))


def check(statement: Statement, data: dict[str, Any]) -> None:
    """Raises `InvalidStep` unless the certificate's evidence establishes the statement."""
    table = NodeTable(contexts=statement.claim == "rule")
    read_rows(list(field(data, "nodes", list)), table.add, "node", 0)
    by_word = (statement.claim == "satisfiable") == statement.holds
    (_check_word if by_word else _check_proof)(statement, data, table)
    if form := statement.normal_form:
        fault = shape_of(statement.sides[1], form).fault
        require(statement.in_form != bool(fault), f"the output is {fault or f'in {form} form'}")


def _check_word(statement: Statement, data: dict[str, Any], table: NodeTable) -> None:
    word, count = field(data, "word", dict), len(statement.sides)
    prefix, cycle = (_all(word.get(key), list, f"the word's {key}") for key in ("prefix", "cycle"))
    if not cycle:
        raise LtlError("the word's cycle has no letter")
    letters = [frozenset(_all(letter, str, "a letter")) for letter in prefix + cycle]
    formulas, positions = statement.sides + statement.premises, 1
    if statement.claim == "rule":
        instance, positions = field(data, "instance", dict), (1 << len(letters)) - 1
        formulas = filled(formulas, dict(zip(instance, table.lookup([*instance.values()]), strict=True)))
    values = [value & positions for value in evaluate(formulas, letters, len(prefix))]
    require(set(values[count:]) <= {positions}, "the word breaks an assumption or a hypothesis")
    lhs, rhs = values[0], values[1] if count > 1 else 0
    require(lhs & ~rhs if statement.claim == "implies" else lhs ^ rhs, "the word does not show the claim")


def filled(formulas: list[Formula], contexts: dict[str, Formula]) -> list[Formula]:
    fill, done = EquivalenceClasses().filled, dict[Formula, Formula]()
    below = subformulas(*(fill(name, context, context) for name, context in contexts.items()))
    require(all(node.op != CONTEXT for node in below), "a context of the instance has a context in it")
    for node in subformulas(*formulas):
        args, name = [done[arg] for arg in node.args], node.name
        require(node.op != CONTEXT or name in contexts, f"the instance lacks the context {name}")
        done[node] = fill(name, contexts[name], args[0]) if node.op == CONTEXT else with_args(node, args)
    return [done[formula] for formula in formulas]


def _check_proof(statement: Statement, data: dict[str, Any], table: NodeTable) -> None:
    roots, formulas = table.lookup(field(data, "roots", list)), statement.sides + statement.premises
    steps = read_rows(list(field(data, "steps", list)), table.step, "step", 1)
    proof = read_rows(list(field(data, "proof", list)), _clause_step, "clause step", 1)
    require(data["nodes"][:2] == FIRST_ROWS, "the nodes do not begin with 0 and Z 0")
    require(not steps or all(row[0] != CONTEXT for row in data["nodes"]), "no step may meet a context")
    same = classes_after(steps).equivalent
    require(len(roots) == len(formulas) and all(map(same, roots, formulas)), "the roots are not its formulas")
    calculus, count = Calculus(data["nodes"]), len(statement.sides)
    literals = [calculus.literals[root] for root in data["roots"]]
    premises, goals = statement.clauses(literals[:count], literals[count:])
    ends = calculus.derive(premises, proof)[-len(goals) :]
    reached = [goal for end, goal in zip(ends, goals, strict=False) if set(end) <= set(goal)]
    require(reached == goals, f"the proof does not end with the clauses {goals}")


def _clause_step(row: Any, nested: bool = False) -> Any:
    signature = _SIGNATURES.get(row[0], "") if type(row) is list and row and type(row[0]) is str else ""
    if not signature or len(row) != len(signature) + 1 or (nested and "s" in signature):
        raise LtlError("it must be a list of a kind of step and its arguments")
    for kind, value in zip(signature, row[1:], strict=True):
        if kind == "s":
            read_rows([*_all(value, list, "its steps")], lambda step: _clause_step(step, True), "step", 1)
        elif min(_all([value] if kind == "n" else value, int, "its numbers"), default=0) < 0:
            raise LtlError("it has a negative number")
    return row


def _all(items: Any, kind: type, place: str) -> list[Any]:
    if type(items) is not list or not set(map(type, items)) <= {kind}:
        raise LtlError(f"{place} must be a list, in which each item is {KINDS[kind]}")
    return items
