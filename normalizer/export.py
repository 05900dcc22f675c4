"""Print a formula in the syntax that a user names."""

from normalizer.formula import Formula
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.options import check_choice
from normalizer.printers.latex import to_latex
from normalizer.printers.spot import to_text
from normalizer.readers.formulas import Setting, read_text

TARGETS = ("spot", "smv", "spin", "owl", "lbt", "latex")


def in_syntax(formula: Formula, syntax: str, limits: Limits = DEFAULT_LIMITS) -> str:
    check_choice("syntax", syntax, TARGETS)
    if syntax in ("spot", "latex"):
        return to_text(formula) if syntax == "spot" else to_latex(formula)
    from normalizer.printers.dialects import written

    return written(formula, syntax, limits, lambda text: read_text(text, Setting(syntax)).formula)
