"""An automaton in Graphviz's language."""

from html import escape
from typing import Any

import spot
from spot import buddy

from verify.automata.reader import with_jumps
from verify.automata.task import Picture

Bdd = Any

# The marks are coloured digits, since few fonts have Spot's numbered bullets.
_STYLE = "arf(Helvetica)C(#ffffaa)"
# Spot writes a guard as a sum of products, and leaves out one that is longer than about 2,000 bytes.
_LONGEST_SUM, _LONGEST_LABEL = 300, 2_000


def as_dot(hoa: str) -> Picture:
    automaton, jumps = with_jumps(hoa)
    names = {automaton.register_ap(name): str(name) for name in automaton.ap()}
    prefix = "label"
    while prefix in hoa:
        prefix += "x"
    labels: dict[str, str] = {}
    shown: dict[Bdd, Bdd] = {}
    cut = 0
    for edge in automaton.edges():
        # `edge.cond` is a reference into the edge, and this is a copy.
        if (guard := edge.cond & buddy.bddtrue) not in shown:
            shown[guard] = guard
            if len(text := str(spot.bdd_to_formula(guard))) > _LONGEST_SUM:
                text = min(text, _factored(guard, names, {}), key=len)
                cut += len(text) > _LONGEST_LABEL
                labels[name := f"{prefix}{len(labels)}x"] = _clipped(text)
                shown[guard] = buddy.bdd_ithvar(automaton.register_ap(spot.formula.ap(name)))
        edge.cond = shown[guard]
    if jumps:
        labels[name := f"{prefix}{len(labels)}x"] = "ε"
        epsilon = buddy.bdd_ithvar(automaton.register_ap(spot.formula.ap(name)))
        for source, target in jumps:
            automaton.new_edge(source, target, epsilon)
    dot = str(automaton.to_str("dot", _STYLE))
    for name, text in labels.items():
        dot = dot.replace(name, escape(text))
    # Without more room, the labels of several loops on one state overlap.
    return Picture(dot.replace("\n  rankdir=LR\n", "\n  rankdir=LR\n  nodesep=0.5\n", 1), cut)


def _clipped(text: str) -> str:
    return text[:_LONGEST_LABEL] + "…" * (len(text) > _LONGEST_LABEL)


def _factored(guard: Bdd, names: dict[int, str], done: dict[Bdd, str]) -> str:
    """Shannon's expansion. Each text is right up to where it is clipped."""
    if guard not in done:
        name, high, low = names[buddy.bdd_var(guard)], buddy.bdd_high(guard), buddy.bdd_low(guard)

        def joined(literal: str, op: str, rest: Bdd) -> str:
            if rest in (buddy.bddtrue, buddy.bddfalse):
                return literal
            text = _factored(rest, names, done)
            return f"{literal} {op} ({text})" if " " in text else f"{literal} {op} {text}"

        if low == buddy.bddfalse or high == buddy.bddfalse:
            text = joined(name, "&", high) if low == buddy.bddfalse else joined(f"!{name}", "&", low)
        elif high == buddy.bddtrue or low == buddy.bddtrue:
            text = joined(name, "|", low) if high == buddy.bddtrue else joined(f"!{name}", "|", high)
        elif high == buddy.bdd_not(low):
            text = joined(name, "xor", low)
        else:
            text = f"({joined(name, '&', high)}) | ({joined(f'!{name}', '&', low)})"
        done[guard] = _clipped(text)
    return done[guard]
