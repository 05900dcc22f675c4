"""Derivations as text for people."""

from normalizer.derivation.steps import Step
from normalizer.formula import Formula
from normalizer.printers.spot import abbreviate


def step_title(step: Step) -> str:
    number = f", the paper's rule {step.paper_number}" if step.paper_number else ""
    return f"{step.stage}: {step.rule}{number}" + (", right to left" if step.backwards else "")


def explain(source: Formula, steps: list[Step], output: Formula, width: int, max_steps: int | None) -> str:
    lines = [f"input:  {abbreviate(source, width)}"]
    for number, step in enumerate(steps[:max_steps], 1):
        lines.append(f"{number:>4}. {step_title(step)}")
        if step.stage == "side condition":
            lines.append(f"        holds   {abbreviate(step.before, width)}")
        else:
            lines.append(f"        before  {abbreviate(step.before, width)}")
            lines.append(f"        after   {abbreviate(step.after, width)}")
    if max_steps is not None and len(steps) > max_steps:
        lines.append(f"      and {len(steps) - max_steps:,} more steps")
    lines.append(f"output: {abbreviate(output, width)}")
    return "\n".join(lines)
