"""Satisfiability by Spot: a complete procedure."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from normalizer.errors import LtlError
from normalizer.formula import ATOM, JUNCTIONS, LIMIT_OPS, PAST_OPS, TRUE, Formula, negation, subformulas
from normalizer.processes.fork import forked
from normalizer.readers.formulas import FormulaLike, parse
from normalizer.readers.spot.formula_objects import SPOT_KINDS
from verify.engines.past_elimination import without_past
from verify.lasso import Lasso, Letter

R = TypeVar("R")

_CLASSES = {
    "B": "clopen",
    "G": "guarantee",
    "S": "safety",
    "O": "obligation",
    "P": "persistence",
    "R": "recurrence",
    "T": "reactivity",
}


def find_model(formulas: list[Formula]) -> Lasso | None:
    """A word that satisfies one of the formulas, or None if there is none."""
    import spot

    for formula in formulas:
        future, originals = without_past(formula)
        automaton = spot.translate(to_spot(future), "low", "any")
        if (word := automaton.accepting_word()) is not None:
            word.simplify()
            prefix, cycle = (
                tuple(_letter(step, automaton, originals) for step in part)
                for part in (word.prefix, word.cycle)
            )
            return Lasso(tuple(sorted(originals.values())), prefix, cycle)
    return None


def property_class(formula: Formula) -> str:
    """The class of the formula's language, in Manna and Pnueli's hierarchy ("A hierarchy of temporal
    properties", 1990). No future operator may be under a past one."""
    import spot

    if not any(node.op in PAST_OPS for node in subformulas(formula)):
        return _CLASSES[spot.mp_class(to_spot(formula))]
    # Defining the extra atoms adds a safety property. That keeps every class but guarantee.
    own, negated = (spot.mp_class(to_spot(without_past(side)[0])) for side in (formula, negation(formula)))
    if negated in "BS":
        return _CLASSES["B" if own in "BS" else "G"]
    return _CLASSES[{"B": "S", "G": "O"}.get(own, own)]


def _letter(condition: Any, automaton: Any, originals: dict[str, str]) -> Letter:
    """One letter that meets a transition's condition."""
    import spot

    cube = spot.bdd_to_formula(spot.buddy.bdd_satone(condition), automaton.get_dict())
    literals = cube if cube.kindstr() == "And" else [cube]
    names = (literal.ap_name() for literal in literals if literal.kindstr() == "ap")
    return frozenset(originals[name] for name in names if name in originals)


_CONSTRUCTORS = {op: kind for kind, op in SPOT_KINDS.items()}


def to_spot(formula: FormulaLike) -> Any:
    """The same formula as a `spot.formula`. `normalizer.parse` converts back."""
    with warnings.catch_warnings(action="ignore"):  # Under `-W error`, importing Spot crashes.
        import spot

    root = parse(formula)
    done: dict[Formula, Any] = {}
    for node in subformulas(root):
        args = [done[arg] for arg in node.args]
        if node.op in PAST_OPS:
            raise LtlError(f"Spot has no past operators, and this formula has {node.op}")
        if node.op == ATOM:
            done[node] = spot.formula.ap(node.name)
        elif not args:
            done[node] = spot.formula.tt() if node is TRUE else spot.formula.ff()
        elif node.op in LIMIT_OPS:
            done[node] = getattr(spot.formula, node.op[0])(getattr(spot.formula, node.op[1])(*args))
        else:
            construct = getattr(spot.formula, _CONSTRUCTORS[node.op])
            done[node] = construct(args) if node.op in JUNCTIONS else construct(*args)
    return done[root]


MISSING = "is not installed"


def how_to_get_spot(failure: str = MISSING) -> str:
    """The wheel is named only where it can work, and not if it is what failed to load."""
    wheel = "pip install spottl, or " if failure == MISSING and _wheel_can_work() else ""
    return f"To add it: {wheel}conda install -c conda-forge spot"


def _wheel_can_work() -> bool:
    import platform

    library, version = platform.libc_ver()
    return (
        (sys.platform, platform.machine(), sys.implementation.name) == ("linux", "x86_64", "cpython")
        and sys.version_info < (3, 14)
        and library == "glibc"
        and [int(part) for part in version.split(".")[:2] if part.isdigit()] >= [2, 34]
    )


def spot_failure() -> str:
    """Spot may be missing, built for another system, or an unrelated package of the same name."""
    try:
        import spot

        spot.translate(spot.formula.ff())
    except ModuleNotFoundError:
        return MISSING
    except Exception as error:
        return f"does not load ({error})"
    return ""


class TooManySets(Exception):
    """An automaton needs more acceptance sets than Spot has."""


def isolated(call: Callable[[], Iterable[R]], seconds: float, processor_seconds: float = 0) -> Iterator[R]:
    """`forked`, for a call into Spot. Spot has one type for all its errors, and here they get their own."""

    def typed() -> Iterator[R]:
        try:
            yield from call()
        except Exception as error:
            if "bad_alloc" in str(error):
                raise MemoryError from None
            if "Too many acceptance sets" in str(error):
                raise TooManySets from None
            raise

    return forked(typed, seconds, processor_seconds)
