"""Check normal forms, equivalences, rewrite rules and certificates."""

from importlib import import_module
from typing import TYPE_CHECKING

from verify.kernel.form import Violation
from verify.lasso import Lasso
from verify.result import EngineContradiction, Flaw, Result

if TYPE_CHECKING:
    from verify.api.automata import automaton
    from verify.api.certificates import certify
    from verify.api.claims import check_requirements, equivalent, implies, prove_rule, satisfiable
    from verify.checks import check_form
    from verify.engines.spot_backend import to_spot

__all__ = [
    "EngineContradiction",
    "Flaw",
    "Lasso",
    "Result",
    "Violation",
    "automaton",
    "certify",
    "check_form",
    "check_requirements",
    "equivalent",
    "implies",
    "prove_rule",
    "satisfiable",
    "to_spot",
]

# Loaded on first use, so that the certificate checker imports neither the rewriter nor a solver.
_LAZY = {
    "automaton": "api.automata",
    "certify": "api.certificates",
    "check_form": "checks",
    "check_requirements": "api.claims",
    "equivalent": "api.claims",
    "implies": "api.claims",
    "prove_rule": "api.claims",
    "satisfiable": "api.claims",
    "to_spot": "engines.spot_backend",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
