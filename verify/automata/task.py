"""What is asked of a worker, and what it answers."""

import re
from typing import NamedTuple

from normalizer.errors import LtlError
from normalizer.formula import Formula, subformulas
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.properties import Property
from normalizer.readers.formulas import Setting
from verify.lasso import Lasso

ACCEPTANCES = ("generic", "rabin", "streett", "parity", "ldba")
MAX_STATES = 1_000_000
SECONDS = 60.0
DIRECT = "direct"
"""The route that does not normalize. Each other one is named for its normal form."""
NEVER_CLAIM = re.compile(r"(?:\s|/\*(?:(?!\*/).)*\*/)*never\b", re.DOTALL)


class Shape(NamedTuple):
    """The kind of automaton that is asked for."""

    acceptance: str = ACCEPTANCES[0]
    state_based: bool = False
    dnf: bool = False
    epsilon: bool = False
    complete: bool = False
    """For an LDBA. A deterministic automaton always is."""


class Task(NamedTuple):
    formula: Formula
    shape: Shape = Shape()
    max_states: int = MAX_STATES
    limits: Limits = DEFAULT_LIMITS
    name: str | None = None
    outputs: tuple[str, ...] | None = None
    text: str | None = None
    """The formula as it was written, if Spot reads it so."""
    inputs: tuple[str, ...] = ()


def task_for(found: Property, shape: Shape, max_states: int, limits: Limits) -> Task:
    if any("\0" in node.name for node in subformulas(found.formula)):
        raise LtlError("the name of a quoted atom has a zero byte in it, which HOA cannot hold")
    described = found.name, found.outputs, found.spot_text, found.inputs or ()
    return Task(found.formula, shape, max_states, limits, *described)


class Built(NamedTuple):
    hoa: str
    states: int
    edges: int
    sets: int
    route: str
    minimal: bool = False
    """It has one state for each residual language, so that no route can give fewer."""
    cut_short: bool = False
    """The time-out ended the search, so that more time may give a smaller automaton."""

    @property
    def cost(self) -> tuple[int, int, int]:
        return self.states, self.sets, self.edges


class Budget(NamedTuple):
    """The most states and edges that a route may build on its way."""

    tableau: int
    """For a large piece that only Spot can translate, before it is determinized."""
    piece: int
    product: int
    piece_edges: int
    """Python builds these, so that each costs as much as some twenty of a product."""
    edges: int
    round_robin: bool = False
    """Wait for all recurrences of a conjunction in turn. That costs states, and saves edges and sets."""

    def capped(self, states: int) -> "Budget":
        return self._replace(
            tableau=min(self.tableau, states),
            piece=min(self.piece, states),
            product=min(self.product, states),
        )

    def with_piece_edges(self, edges: int) -> "Budget":
        return self._replace(piece_edges=min(self.piece_edges, edges))


class OverBudget(Exception):
    """A route needs more states than it may have."""


class Picture(NamedTuple):
    text: str
    clipped: int
    """How many guards are too long to be shown whole."""


class AutomatonFile(NamedTuple):
    """An automaton's text, with the atoms of the formula that it is checked against."""

    text: str
    name: str
    atoms: frozenset[str]
    setting: Setting
    """How the formula was read."""


class Comparison(NamedTuple):
    foreign: tuple[str, ...]
    """The automaton's atoms that the formula does not have."""
    word: Lasso | None = None
    """One on which the two differ. If there is none, they are equivalent."""
    accepted: bool = False
    """By the automaton."""
    is_ldba: bool = False
    """It is a Büchi automaton, and deterministic from its accepting cycles on."""
