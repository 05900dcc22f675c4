"""A derivation: the steps that lead from an input to its normal form."""

from normalizer.derivation.certificate import certificate_line
from normalizer.derivation.explain import explain
from normalizer.derivation.steps import AnyStep, Congruence, Step
from normalizer.formula import Formula

__all__ = ["Congruence", "Derivation", "Step"]


class Derivation:
    """How `input` was rewritten to `output`, which is in the normal form `form`.

    If `initial`, the two need agree at the first position only.
    """

    __slots__ = ("_proof", "_text", "form", "initial", "input", "output", "strategy")

    def __init__(
        self,
        input: Formula,
        output: Formula,
        form: str,
        strategy: str,
        proof: tuple[AnyStep, ...],
        text: str | None = None,
        initial: bool = False,
    ) -> None:
        self.input, self.output, self.form, self.strategy = input, output, form, strategy
        self.initial = initial
        self._proof = proof
        self._text = text

    @property
    def steps(self) -> list[Step]:
        """The rule applications, in order. One that recurs in several places is listed once."""
        return [step for step in self._proof if isinstance(step, Step)]

    def certificate(self) -> str:
        """One line of JSON, for `ltl-certify proof` or `verify.certify`."""
        text = str(self.input) if self._text is None else self._text
        return certificate_line(text, str(self.output), self.form, self._proof, self.initial)

    def explain(self, width: int = 100, max_steps: int | None = None) -> str:
        """The first steps for a person to read, with formulas abbreviated to `width` characters."""
        return explain(self.input, self.steps, self.output, width, max_steps)

    def __repr__(self) -> str:
        return f"<Derivation of {self.output!r} from {self.input!r} in {len(self.steps)} steps>"
