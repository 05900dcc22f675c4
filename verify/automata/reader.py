"""Read an automaton in HOA or as a never claim, and spell its atoms as a formula's are spelled."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from operator import and_, or_
from typing import Any

import spot
from spot import buddy

from normalizer.errors import LtlError
from normalizer.formula import (
    AND,
    ATOM,
    FUTURE_OPS,
    IFF,
    IMPLIES,
    NOT,
    OR,
    PAST_OPS,
    TRUE,
    XOR,
    Formula,
    atom,
    subformulas,
)
from normalizer.readers.formulas import Setting, read_text
from normalizer.syntax.terms import comparison
from verify.automata.task import NEVER_CLAIM, AutomatonFile

Automaton = Any
Bdd = Any

# Spot 2.13 raises SyntaxError, and its `parse_error` is no exception. Spot 2.16 raises that.
_PARSE_ERRORS: tuple[type[Exception], ...] = tuple(
    kind for kind in (SyntaxError, RuntimeError, spot.parse_error) if issubclass(kind, Exception)
)
_CLAIM_NAME = re.compile(r"^(\s*never)\s+\w+(?=\s*\{)", re.MULTILINE)
_GUARD = re.compile(r"(::\s*(?:atomic\s*\{\s*)?)((?:(?!::).)+?)(?=\s*->\s*(?:goto|assert)\b)")
_STATE, _BARE_STATE = re.compile(r"\s*State:\s*([0-9]{1,9})\b"), re.compile(r"\s*[0-9]{1,9}\s*")
_CONNECTIVES = {AND: and_, OR: or_, IMPLIES: buddy.bdd_imp, IFF: buddy.bdd_biimp, XOR: buddy.bdd_xor}


def with_jumps(text: str, name: str = "automaton") -> tuple[Automaton, list[tuple[int, int]]]:
    """An automaton and its ε-edges. A line with a bare state is one, if the text is no valid HOA."""
    try:
        return _parsed(text, name), []
    except LtlError:
        head, mark, body = text.rpartition("--BODY--")
        lines, jumps, state = body.split("\n"), [], None
        for number, line in enumerate(lines):
            if found := _STATE.match(line):
                state = int(found[1])
            elif state is not None and _BARE_STATE.fullmatch(line):
                jumps.append((state, int(line)))
                lines[number] = ""
        if not mark or not jumps or not re.search(r"(?m)^\s*\[", body):
            raise
    automaton = _parsed(head + mark + "\n".join(lines), name)
    if (last := max(target for _, target in jumps)) >= automaton.num_states():
        raise LtlError(f"an ε-edge leads to state {last}, which the automaton does not have")
    return automaton, jumps


def _eliminate(automaton: Automaton, jumps: list[tuple[int, int]]) -> None:
    """Give each state the edges of those that its ε-edges lead to."""
    targets = defaultdict(list)
    for source, target in jumps:
        targets[source].append(target)
    original = spot.make_twa_graph(automaton, spot.twa_prop_set.all())
    for source in list(targets):
        reached = [source]
        for state in reached:
            reached += [target for target in targets[state] if target not in reached]
        for state in reached[1:]:
            for edge in original.out(state):
                automaton.new_edge(source, edge.dst, edge.cond, edge.acc)
    automaton.prop_reset()


def _parsed(text: str, name: str) -> Automaton:
    """The one automaton in a text. `spot.automata` is not used, since it runs a text that ends in `|`."""
    options = spot.automaton_parser_options()
    options.raise_errors, options.ignore_abort, options.trust_hoa = True, False, False
    parser = spot.automaton_stream_parser(text, name, options)
    try:
        first, second = (parser.parse(spot._bdd_dict) for _ in range(2))
    except _PARSE_ERRORS as error:
        raise LtlError(
            "cannot read the automaton:\n  " + "\n  ".join(str(error).split("\n")[:6]).strip()
        ) from None
    if first.aborted or second.aborted:
        raise LtlError("the automaton ends in --ABORT--")
    if not first.aut or second.aut:
        raise LtlError(f"expected one automaton, but the file holds {'several' if second.aut else 'none'}")
    return first.aut


def read(file: AutomatonFile) -> Automaton:
    """The automaton over the formula's atoms, and over those of its own that spell none of them."""
    text = file.text
    meanings: dict[str, Formula] = {}

    def placeholder(found: re.Match[str]) -> str:
        if (guard := _propositional(found[2], file.setting)) is None:
            return found[0]
        meanings[name := f"{prefix}{len(meanings)}"] = guard
        return f"{found[1]}({name})"

    if NEVER_CLAIM.match(text):
        text = _CLAIM_NAME.sub(r"\1", text)
        if file.setting.syntax == "spin":
            # Spot would read Promela's `a + b` and `a & 1` as connectives.
            prefix = "guard"
            while prefix in text or any(name.startswith(prefix) for name in file.atoms):
                prefix += "_"
            text = _GUARD.sub(placeholder, text)
    automaton, jumps = with_jumps(text, file.name)
    if jumps:
        _eliminate(automaton, jumps)
    names = [proposition.ap_name() for proposition in automaton.ap()]
    for name in set(names).difference(file.atoms, meanings):
        for reading in _readings(name, file.setting):
            atoms = {node.name for node in subformulas(reading) if node.op == ATOM}
            if atoms and atoms <= file.atoms:
                meanings.setdefault(name, reading)
    _substitute(automaton, {name: meanings[name] for name in names if name in meanings})
    return automaton


def _readings(name: str, setting: Setting) -> Iterator[Formula]:
    # Alone, `x=1` is Spot's spelling of x. Beside another comparison of x, it is one too.
    if spelling := comparison(name):
        yield atom(spelling)
    if (found := _propositional(name, setting)) is not None:
        yield found


def _propositional(text: str, setting: Setting) -> Formula | None:
    with suppress(LtlError):
        formula = read_text(text, setting).formula
        if not any(node.op in FUTURE_OPS or node.op in PAST_OPS for node in subformulas(formula)):
            return formula
    return None


def _substitute(automaton: Automaton, meanings: dict[str, Formula]) -> None:
    """No meaning may mention a name that is replaced."""
    if not meanings:
        return
    replaced = {automaton.register_ap(spot.formula.ap(name)): found for name, found in meanings.items()}
    guards = {variable: guard_of(formula, automaton) for variable, formula in replaced.items()}
    for edge in automaton.edges():
        for variable in _variables(edge.cond):
            if variable in guards:
                edge.cond = buddy.bdd_compose(edge.cond, guards[variable], variable)
    for variable in guards:
        automaton.unregister_ap(variable)
    automaton.prop_reset()
    automaton.merge_edges()  # This drops the edges that no letter takes any more.


def _variables(guard: Bdd) -> Iterator[int]:
    support = buddy.bdd_support(guard)
    while support not in (buddy.bddtrue, buddy.bddfalse):
        yield buddy.bdd_var(support)
        support = buddy.bdd_high(support)


def guard_of(formula: Formula, automaton: Automaton) -> Bdd:
    """The letters that satisfy a propositional formula. Its atoms become the automaton's."""
    done: dict[Formula, Bdd] = {}
    for node in subformulas(formula):
        args = [done[arg] for arg in node.args]
        if node.op == ATOM:
            done[node] = buddy.bdd_ithvar(automaton.register_ap(spot.formula.ap(node.name)))
        elif not args:
            done[node] = buddy.bddtrue if node is TRUE else buddy.bddfalse
        else:
            done[node] = buddy.bdd_not(args[0]) if node.op == NOT else reduce(_CONNECTIVES[node.op], args)
    return done[formula]
