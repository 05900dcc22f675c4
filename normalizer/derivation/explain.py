"""Derivations for people, as text and as HTML."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from normalizer.derivation.rewrites import Place, Rewrite, rewrites
from normalizer.derivation.steps import AnyStep, Step
from normalizer.formula import ATOM, CONTEXT, JUNCTIONS, NOT, PAST_OPS, TRUE, Formula, join, make
from normalizer.printers.spot import abbreviate
from normalizer.rules.catalogue import rule_named
from normalizer.syntax.strict.rule import Equation

STYLE = """\
.derivation { font-size: 14px; line-height: 1.5; text-align: left; }
.derivation code { font: 13px/1.6 ui-monospace, "DejaVu Sans Mono", monospace; overflow-wrap: anywhere;
  background: none; color: inherit; padding: 0; }
.derivation ol { margin: .3rem 0; padding-left: 2.6rem; }
.derivation li { margin: .45rem 0; }
.derivation .line { display: grid; grid-template-columns: 3.6rem minmax(0, 1fr); align-items: baseline; }
.derivation .faint { opacity: .7; }
.derivation mark { color: inherit; border-radius: 3px; padding: 1px 2px; background: #f0443840; }
.derivation mark.new { background: #12b76a45; }
.derivation summary { cursor: pointer; white-space: normal; }
.derivation details ol { border-left: 2px solid #8885; margin-left: .3rem; }
.derivation details li { margin: 0; }
"""
_MOST_SIDE_STEPS_IN_HTML = 200
_LEAST_WIDTH = 12


class Marked(NamedTuple):
    """A formula's text around the part that changes."""

    left: str
    part: str
    right: str


class Paragraph(NamedTuple):
    """One rewrite of the formula."""

    title: str
    statement: str
    before: Marked
    after: Marked
    conditions: str
    side_steps: tuple[Step, ...]

    def how_proved(self) -> str:
        count = len(self.side_steps)
        return f"proved in {count:,} step{'s' * (count > 1)}" if count else "already proved"


class Explanation:
    """Formulas are abbreviated to `width` characters, and rewrites past `max_steps` are only counted."""

    def __init__(
        self,
        source: Formula,
        output: Formula,
        proof: Sequence[AnyStep],
        initial: bool,
        width: int,
        max_steps: int | None,
    ) -> None:
        self._width = width
        self._input, self._output = abbreviate(source, width), abbreviate(output, width)
        self._paragraphs: list[Paragraph] = []
        left_out = 0
        for rewrite in rewrites(source, output, proof, initial):
            if len(self._paragraphs) == max_steps:
                left_out += 1
            else:
                self._paragraphs.append(_paragraph(rewrite, width))
        self._more = f"and {left_out:,} more step{'s' * (left_out > 1)}" if left_out else ""

    def text(self, side_conditions: bool) -> str:
        lines = [f"input:  {self._input}"]
        for number, paragraph in enumerate(self._paragraphs, 1):
            lines.append(f"{number:>4}. {paragraph.title}")
            lines += [f"        {line}" for line in self._lines(paragraph, side_conditions)]
        return "\n".join([*lines, *[f"      {self._more}"] * bool(self._more), f"output: {self._output}"])

    def _lines(self, paragraph: Paragraph, side_conditions: bool) -> Iterator[str]:
        if paragraph.statement:
            yield f"rule    {paragraph.statement}"
        for label, marked, sign in (("before", paragraph.before, "~"), ("after", paragraph.after, "^")):
            yield f"{label:<8}{''.join(marked)}"
            yield " " * (8 + len(marked.left)) + sign * len(marked.part)
        if paragraph.conditions:
            yield f"since   {paragraph.conditions}  ({paragraph.how_proved()})"
        for step in paragraph.side_steps if side_conditions else ():
            yield f"          {step.rule}: {_equation((step.before, step.after), self._width)}"

    def html(self) -> str:
        """A fragment, which needs `STYLE`."""
        from html import escape

        def line(label: str, content: str) -> str:
            return f"<div class=line><span class=faint>{label}</span><div>{content}</div></div>"

        def code(text: str) -> str:
            return f"<code>{escape(text)}</code>"

        def marked(text: Marked, kind: str) -> str:
            left, part, right = map(escape, text)
            return f"<code>{left}<mark class={kind}>{part}</mark>{right}</code>"

        def conditions(paragraph: Paragraph) -> str:
            summary = f"{code(paragraph.conditions)} <span class=faint>({paragraph.how_proved()})</span>"
            steps = [
                f"<li>{step.rule}: {code(_equation((step.before, step.after), self._width))}</li>"
                for step in paragraph.side_steps[:_MOST_SIDE_STEPS_IN_HTML]
            ]
            if len(steps) < len(paragraph.side_steps):
                steps.append(f"<li>and {len(paragraph.side_steps) - len(steps):,} more</li>")
            return (
                f"<details><summary>{summary}</summary><ol>{''.join(steps)}</ol></details>"
                if steps
                else summary
            )

        items = [
            f"<li><b>{escape(paragraph.title)}</b>"
            + (line("rule", code(paragraph.statement)) if paragraph.statement else "")
            + line("before", marked(paragraph.before, "old"))
            + line("after", marked(paragraph.after, "new"))
            + (line("since", conditions(paragraph)) if paragraph.conditions else "")
            + "</li>"
            for paragraph in self._paragraphs
        ]
        steps = f"<ol>{''.join(items)}</ol>" + (f"<p class=faint>{self._more}</p>" if self._more else "")
        ends = line("input", code(self._input)), line("output", code(self._output))
        return f"<div class=derivation>{ends[0]}{steps}{ends[1]}</div>"


def _paragraph(rewrite: Rewrite, width: int) -> Paragraph:
    place, old, new = rewrite.place, rewrite.before, rewrite.after
    title, statement, is_general = "negation normal form", "", True
    if step := rewrite.step:
        rule = rule_named(step.rule)
        title, statement = _title(step), rule.statement().replace(" if ", "  if ")
        is_general = {rule.lhs.op, rule.rhs.op} <= {ATOM, CONTEXT}
    elif rewrite.repeats:
        title = f"as in steps {rewrite.repeats.start + 1} to {rewrite.repeats.stop}"
    # What a rule such as `c[p] == c[q]` matches says little about what it changes.
    while is_general and (narrower := _changed_operand(old, new, place)):
        old, new, place = narrower
    room = max(_LEAST_WIDTH, width // 2)
    parts = [abbreviate(part, width - min(room, _length_around(place, width))) for part in (old, new)]
    before, after = (
        _in_place(part, text, place, width - max(map(len, parts)))
        for part, text in zip((old, new), parts, strict=True)
    )
    conditions = ", ".join(
        _equation(pair, max(_LEAST_WIDTH, width // len(rewrite.conditions))) for pair in rewrite.conditions
    )
    return Paragraph(title, statement, before, after, conditions, rewrite.side_steps)


def _title(step: Step) -> str:
    number = f", the paper's rule {step.paper_number}" if step.paper_number else ""
    stage = step.stage.replace("side condition", "simplify").replace("negation normal form", "negation")
    return f"{stage}: {step.rule}{number}" + (", right to left" if step.backwards else "")


def _equation(equation: Equation, width: int) -> str:
    if equation[1] is TRUE:
        return abbreviate(equation[0], width)
    return " == ".join(abbreviate(side, max(_LEAST_WIDTH, width // 2)) for side in equation)


def _changed_operand(
    old: Formula, new: Formula, place: Place | None
) -> tuple[Formula, Formula, Place] | None:
    """The two versions of the one part below the top that differs, if there is such a part."""
    if old.op != new.op or not old.args:
        return None
    if old.op in JUNCTIONS:
        common = set(old.args).intersection(new.args)
        gone, added = ([arg for arg in side.args if arg not in common] for side in (old, new))
        if not (common and gone and added):
            return None
        kept = [arg for arg in old.args if arg in common]
        position = old.args.index(gone[0])
        args = [*kept[:position], part := join(old.op, gone), *kept[position:]]
        return part, join(old.op, added), Place(old.op, args, position, place)
    changed = [number for number, arg in enumerate(old.args) if arg is not new.args[number]]
    if len(changed) != 1:
        return None
    return old.args[changed[0]], new.args[changed[0]], Place(old.op, old.args, changed[0], place)


def _length_around(place: Place | None, width: int) -> int:
    left, _, right = _in_place(TRUE, "", place, width)
    return len(left) + len(right)


def _in_place(part: Formula, text: str, place: Place | None, room: int) -> Marked:
    """As much of the surrounding formula as there is room for."""
    left = right = ""
    op, is_infix = part.op, len(part.args) > 1
    while place:
        if is_infix and (op != place.op or op not in JUNCTIONS):
            left, right = f"({left}", f"{right})"
        if len(left) + len(right) >= room:
            return Marked(f"… {left}", text, f"{right} …")
        if len(place.operands) == 1:
            left = place.op + " " * (not is_infix and _is_spaced(place.op, op, None if left else part)) + left
        else:
            share = (room - len(left + right)) // (1 if place.position == len(place.operands) - 1 else 2)
            ahead = _neighbours(place, range(place.position - 1, -1, -1), share)
            left = "".join(f"{one} {place.op} " for one in reversed(ahead)) + left
            behind = _neighbours(
                place, range(place.position + 1, len(place.operands)), room - len(left + right)
            )
            right += "".join(f" {place.op} {one}" for one in behind)
        op, is_infix, place = place.op, len(place.operands) > 1, place.outer
    return Marked(left, text, right)


def _is_spaced(prefix: str, inner_op: str, operand: Formula | None) -> bool:
    if operand and not operand.args:
        return str(make(prefix, (operand,)))[len(prefix)] != abbreviate(operand)[0]
    return prefix != NOT and not PAST_OPS.isdisjoint((prefix, inner_op))


def _neighbours(place: Place, positions: range, room: int) -> list[str]:
    """The texts of other operands, the nearest first."""
    texts: list[str] = []
    for position in positions:
        if room <= 0:
            return [*texts, "…"]
        operand = place.operands[position]
        text = abbreviate(operand, max(room, _LEAST_WIDTH))
        bare = len(operand.args) < 2 or (operand.op == place.op and place.op in JUNCTIONS)
        texts.append(text if bare else f"({text})")
        room -= len(text) + 5
    return texts
