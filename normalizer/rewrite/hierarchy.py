"""The syntactic future hierarchy of Chang, Manna and Pnueli, in the notation of Černá and Pelánek."""

from normalizer.formula import JUNCTIONS, STRONG_OPS, WEAK_OPS, Formula, subformulas
from normalizer.rewrite.engine.traits import FUTURE, traits


class Hierarchy:
    """For formulas in negation normal form: the least i and j with the formula in Σi and in Πj."""

    def __init__(self) -> None:
        self._levels: dict[Formula, tuple[int, int]] = {}

    def in_delta2(self, part: Formula) -> bool:
        """Whether a formula that is no junction is in Σ₂ or Π₂."""
        levels = self._levels
        for node in subformulas(part, skip=levels, enter=lambda node: traits[node] & FUTURE):
            below = [levels[arg] for arg in node.args] if traits[node] & FUTURE else [(1, 1)]
            sigma, pi = map(max, zip(*below, strict=True))
            if traits[node] & FUTURE and node.op not in JUNCTIONS:
                for op in reversed(node.op):
                    if op in STRONG_OPS:
                        pi = sigma + 1
                    elif op in WEAK_OPS:
                        sigma = pi + 1
            levels[node] = sigma, pi
        return min(levels[part]) <= 2
