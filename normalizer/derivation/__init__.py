"""A derivation: the steps that lead from an input to its normal form."""

from normalizer.derivation.certificate import certificate_line
from normalizer.derivation.steps import AnyStep, Congruence, Instance, Step
from normalizer.formula import Formula

__all__ = ["Congruence", "Derivation", "Step"]

_HTML_WIDTH, _HTML_STEPS = 130, 200


class Derivation:
    """How `input` was rewritten to `output`, which is in the normal form `form`.

    If `initial`, the two need agree at the first position only.
    """

    __slots__ = ("_class", "_proof", "_text", "form", "initial", "input", "output", "strategy")

    def __init__(
        self,
        input: Formula,
        output: Formula,
        form: str,
        strategy: str,
        proof: tuple[AnyStep, ...],
        text: str | None = None,
        initial: bool = False,
        least_class: str | None = None,
    ) -> None:
        self.input, self.output, self.form, self.strategy = input, output, form, strategy
        self.initial = initial
        self._proof = proof
        self._text = text
        self._class = least_class

    @property
    def steps(self) -> list[Step]:
        """The rule applications, in order. One that recurs in several places is listed once."""
        steps = (step.as_step() if isinstance(step, Instance) else step for step in self._proof)
        return [step for step in steps if isinstance(step, Step)]

    @property
    def rules(self) -> list[str]:
        """The name of each step's rule. This is much faster than `steps`."""
        return [step.rule for step in self._proof if isinstance(step, (Instance, Step))]

    def certificate(self) -> str:
        """One line of JSON, for `ltl-certify proof` or `verify.certify`."""
        text = str(self.input) if self._text is None else self._text
        claimed = self._class if self.form == "least" else None  # Older pickles have no class.
        return certificate_line(text, str(self.output), self.form, self._proof, self.initial, claimed)

    def explain(
        self, width: int = 100, max_steps: int | None = None, *, side_conditions: bool = False
    ) -> str:
        """The first rewrites of the formula for a person to read, abbreviated to about `width` characters.

        With `side_conditions`, the steps that prove each rule's conditions are listed too.
        """
        from normalizer.derivation.explain import Explanation

        return Explanation(self.input, self.output, self._proof, self.initial, width, max_steps).text(
            side_conditions
        )

    def _repr_html_(self) -> str:
        from normalizer.derivation.explain import STYLE

        return f"<style>{STYLE}</style>{as_html(self)}"

    def __repr__(self) -> str:
        return f"<Derivation of {self.output!r} from {self.input!r} in {len(self.rules)} steps>"


def as_html(derivation: Derivation) -> str:
    """The first rewrites, as a fragment that needs `explain.STYLE`."""
    from normalizer.derivation.explain import Explanation

    source, output, proof = derivation.input, derivation.output, derivation._proof
    return Explanation(source, output, proof, derivation.initial, _HTML_WIDTH, _HTML_STEPS).html()
