"""Print a formula in the syntax that a user names."""

from normalizer.formula import Formula
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.options import check_choice
from normalizer.syntax.latex import to_latex
from normalizer.syntax.printer import to_text

TARGETS = ("spot", "smv", "spin", "owl", "lbt", "latex")


def in_syntax(formula: Formula, syntax: str, limits: Limits = DEFAULT_LIMITS) -> str:
    check_choice("syntax", syntax, TARGETS)
    if syntax in ("spot", "latex"):
        return to_text(formula) if syntax == "spot" else to_latex(formula)
    from normalizer.syntax.dialects.writing import written

    return written(formula, syntax, limits)
