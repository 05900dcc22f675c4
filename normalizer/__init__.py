"""Rewrite LTL formulas into the Δ₂ normal form of Esparza, Rubio and Sickert."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from normalizer.errors import AtomWarning, LimitError, LtlError, ParseError
from normalizer.export import in_syntax
from normalizer.formula import Formula
from normalizer.formula import printers as _printer_hooks
from normalizer.limits import Limits
from normalizer.printers.latex import for_notebook
from normalizer.printers.spot import abbreviate, to_text
from normalizer.properties import Property
from normalizer.readers.formulas import parse
from normalizer.version import __version__ as __version__

if TYPE_CHECKING:
    from normalizer.api import derive, normalize
    from normalizer.derivation import Derivation, Step
    from normalizer.files.api import read

__all__ = [
    "AtomWarning",
    "Derivation",
    "Formula",
    "LimitError",
    "Limits",
    "LtlError",
    "ParseError",
    "Property",
    "Step",
    "derive",
    "normalize",
    "parse",
    "read",
]

# A formula prints itself, and the printers need the formula type. This is where that circle is cut.
_printer_hooks.update(
    spot=to_text,
    dialect=in_syntax,
    notebook=for_notebook,
    abbreviated=lambda formula: abbreviate(formula, 2000),
)

# The pickle of a `Property` with warnings may look for `Warned` under this name.
sys.modules["normalizer.syntax.doubts"] = sys.modules["normalizer.errors"]

# Loaded on first use, so that the certificate checker can parse without importing the rewriter.
_LAZY = {
    "derive": "api",
    "normalize": "api",
    "Derivation": "derivation",
    "Step": "derivation",
    "read": "files.api",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
