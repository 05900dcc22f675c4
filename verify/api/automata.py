"""`automaton`."""

import atexit
import os
import warnings
from functools import cache
from typing import Any

from normalizer.errors import LtlError
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.options import check_choice
from normalizer.processes import cores
from normalizer.processes.pool import Workers
from normalizer.readers.formulas import FormulaLike, as_property
from verify.automata.client import Automata
from verify.automata.task import ACCEPTANCES, MAX_STATES, SECONDS, Shape, task_for
from verify.defaults import BOUND, MEMORY_MIB, check_search


def automaton(
    formula: FormulaLike,
    acceptance: str = ACCEPTANCES[0],
    *,
    state_based: bool = False,
    dnf: bool = False,
    complete: bool = False,
    max_states: int = MAX_STATES,
    limits: Limits = DEFAULT_LIMITS,
    timeout: float | None = SECONDS,
) -> Any:
    """A small `spot.twa_graph` that accepts the words that satisfy the formula.

    With the `acceptance` "generic", "rabin", "streett" or "parity", it is deterministic and complete. With
    "ldba" it is a limit-deterministic Büchi automaton that is good for MDPs, and has a rejecting sink only
    if `complete`. `state_based` puts the marks on states, and `dnf` writes the condition in disjunctive
    normal form. Raises `LimitError` past `max_states`, and `TimeoutError` or `MemoryError` if no route
    has finished by then.
    """
    check_choice("acceptance", acceptance, ACCEPTANCES)
    check_search(BOUND, timeout)
    if not isinstance(max_states, int) or max_states < 1:
        raise LtlError(f"max_states must be a whole number above 0, not {max_states!r}")
    shape = Shape(acceptance, bool(state_based), bool(dnf), complete=bool(complete))
    task = task_for(as_property(formula, limits), shape, max_states, limits)
    built = _automata_of(os.getpid()).build(task, min(timeout or 1e6, 1e6))
    with warnings.catch_warnings(action="ignore"):  # Under `-W error`, importing Spot crashes.
        import spot
    return spot.automaton(built.hoa + "\n")


@cache
def _automata_of(process: int) -> Automata:
    """One set of workers for each process, since a fork cannot use its parent's."""
    workers = Workers(cores(), MEMORY_MIB)
    atexit.register(lambda: workers.close() if os.getpid() == process else None)
    automata = Automata(workers)
    automata.require_spot()
    return automata
