"""A derivation: the steps that lead from an input to its normal form."""

from collections.abc import Mapping
from typing import NamedTuple

from normalizer.formula import Formula, make
from normalizer.rules.catalogue import group_of, paper_number

_GROUP_STAGES = {
    "negation": "negation normal form",
    "paper": "shared goal",
    "implication": "side condition",
    "small": "restructure",
    "past": "separation",
}


class Step(NamedTuple):
    """One application of a catalogue rule: `before` is rewritten to `after`.

    `bindings` gives the formula or context for each name in the rule. If `backwards`, the rule
    is applied from right to left.
    """

    rule: str
    before: Formula
    after: Formula
    bindings: Mapping[str, Formula]
    backwards: bool = False

    @property
    def paper_number(self) -> str | None:
        """The paper's number for the rule, such as `(2)`, if it is one of the paper's."""
        return paper_number(self.rule)

    @property
    def stage(self) -> str:
        if number := self.paper_number:
            return f"stage {(int(number[1]) + 1) // 2}"
        return _GROUP_STAGES.get(group_of(self.rule) or "", "simplify")


class Congruence(NamedTuple):
    """Operands are replaced by formulas that earlier steps showed equivalent to them."""

    op: str
    old: tuple[Formula, ...]
    new: tuple[Formula, ...]

    @property
    def before(self) -> Formula:
        return make(self.op, self.old)

    @property
    def after(self) -> Formula:
        return make(self.op, self.new)


class Derivation:
    """How `input` was rewritten to `output`, which is in the normal form `form`."""

    __slots__ = ("_proof", "_text", "form", "input", "output", "strategy")

    def __init__(
        self,
        input: Formula,
        output: Formula,
        form: str,
        strategy: str,
        proof: tuple[Step | Congruence, ...],
        text: str | None = None,
    ) -> None:
        self.input, self.output, self.form, self.strategy = input, output, form, strategy
        self._proof = proof
        self._text = text

    @property
    def steps(self) -> list[Step]:
        """The rule applications, in order. One that recurs in several places is listed once."""
        return [step for step in self._proof if isinstance(step, Step)]

    def certificate(self) -> str:
        """One line of JSON, for `ltl-certify proof` or `verify.certify`."""
        from normalizer.certificate import certificate_line

        text = str(self.input) if self._text is None else self._text
        return certificate_line(text, str(self.output), self.form, self._proof)

    def explain(self, width: int = 100, max_steps: int | None = None) -> str:
        """The first steps for a person to read, with formulas abbreviated to `width` characters."""
        from normalizer.explain import explain

        return explain(self, width, max_steps)

    def __repr__(self) -> str:
        return f"<Derivation of {self.output!r} from {self.input!r} in {len(self.steps)} steps>"
