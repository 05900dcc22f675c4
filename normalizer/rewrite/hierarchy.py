"""The syntactic future hierarchy of Chang, Manna and Pnueli, in the notation of Černá and Pelánek.

The rewriter steers by this. The checker has its own definition, which it does not share.
"""

from normalizer.formula import JUNCTIONS, LIMIT_OPS, STRONG_OPS, WEAK_OPS, Formula, subformulas
from normalizer.rewrite.engine.traits import FUTURE, traits

CLASSES = ("Σ1", "Π1", "Δ1", "Σ2", "Π2", "Δ2")
SIGMA_1, PI_1, DELTA_1, SIGMA_2, PI_2, DELTA_2 = range(6)
LEVELS = ((SIGMA_1, PI_1), (DELTA_1,), (SIGMA_2, PI_2), (DELTA_2,))
"""From the lowest up. The classes of one level are incomparable."""

# For each class: the class of the operands of a strong operator in it, and of a weak one.
_OPERANDS = (SIGMA_1, None), (None, PI_1), (SIGMA_1, PI_1), (SIGMA_2, PI_1), (SIGMA_1, PI_2), (SIGMA_2, PI_2)
_IN_ALL = (0,) * len(CLASSES)


class Distances(dict[Formula, tuple[int, ...]]):
    """For a formula in negation normal form and each class: how many operators would have to change
    between strong and weak for the formula to be in the class.

    An X over a formula of Δi counts as in Δi, since it distributes over `&` and `|`.
    """

    def __missing__(self, formula: Formula) -> tuple[int, ...]:
        for node in subformulas(formula, skip=self, enter=lambda node: traits[node] & FUTURE):
            self[node] = self._of(node) if traits[node] & FUTURE else _IN_ALL
        return self[formula]

    def _of(self, node: Formula) -> tuple[int, ...]:
        args = node.args
        below = self[args[0]] if len(args) == 1 else tuple(map(sum, zip(*map(self.get, args), strict=True)))
        if node.op == "X" or node.op in JUNCTIONS:
            return below
        sigma_1, pi_1, _, sigma_2, pi_2, _ = below
        for op in reversed(node.op):
            if op in STRONG_OPS:
                pi_1, pi_2 = pi_1 + 1, min(sigma_1, pi_2 + 1)
            elif op in WEAK_OPS:
                sigma_1, sigma_2 = sigma_1 + 1, min(pi_1, sigma_2 + 1)
        return sigma_1, pi_1, min(sigma_1, pi_1), sigma_2, pi_2, min(sigma_2, pi_2)

    def in_sigma_or_pi(self, formula: Formula, delta: int) -> bool:
        """Whether a formula is in one of the two classes that `delta` combines."""
        return 0 in self[formula][delta - 2 : delta]


def class_of_operands(op: str, target: int) -> int | None:
    """The class that operands must be in for this operator over them to be in `target`, if any will do."""
    if op in LIMIT_OPS:
        outer = class_of_operands(op[0], target)
        return None if outer is None else class_of_operands(op[1], outer)
    if op in STRONG_OPS or op in WEAK_OPS:
        return _OPERANDS[target][op in WEAK_OPS]
    return target if op == "X" or op in JUNCTIONS else None


def least_class(formula: Formula) -> str:
    """The name of the least class of a formula in Δ₂. Where Σi and Πi both hold it, that is Σi."""
    if not traits[formula] & FUTURE:
        return "Δ0"
    return CLASSES[Distances()[formula].index(0)]
