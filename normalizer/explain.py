"""Derivations as text for people."""

from normalizer.derivation import Derivation, Step
from normalizer.syntax.printer import abbreviate


def step_title(step: Step) -> str:
    number = f", the paper's rule {step.paper_number}" if step.paper_number else ""
    return f"{step.stage}: {step.rule}{number}" + (", right to left" if step.backwards else "")


def explain(derivation: Derivation, width: int) -> str:
    lines = [f"input:  {abbreviate(derivation.input, width)}"]
    for number, step in enumerate(derivation.steps, 1):
        lines.append(f"{number:>4}. {step_title(step)}")
        if step.stage == "side condition":
            lines.append(f"        holds   {abbreviate(step.before, width)}")
        else:
            lines.append(f"        before  {abbreviate(step.before, width)}")
            lines.append(f"        after   {abbreviate(step.after, width)}")
    lines.append(f"output: {abbreviate(derivation.output, width)}")
    return "\n".join(lines)
