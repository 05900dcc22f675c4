"""Write certificates. The format is specified in docs/certificate-format.md."""

from collections.abc import Callable, Iterable
from functools import partial
from io import StringIO
from typing import TextIO

from normalizer.derivation.steps import AnyStep, Congruence, Instance, Operands, Substitution, partners_of
from normalizer.formula import ATOM, JUNCTIONS, Formula, join, make

VERSION = 2
_FEWEST_GROUPED = 4


class _Table:
    """The nodes, written as JSON text when they are first needed."""

    def __init__(self, out: TextIO, quoted: Callable[[str], str]) -> None:
        self._write, self._quoted = out.write, quoted
        self._count = 0
        self._numbers: dict[Formula, int] = {}
        # The operands of each formula's node, where they are not the formula's own.
        self._spellings: dict[Formula, Operands] = {}

    def references(self, formulas: Iterable[Formula]) -> str:
        """The number of each formula's node, after a comma."""
        numbers, text = self._numbers, ""
        for formula in formulas:
            if formula not in numbers:
                self._add_with_operands(formula)
            text += f",{numbers[formula]}"
        return text

    def sides(self, step: Congruence) -> str:
        """The numbers of two nodes whose operands pair up as in the step."""
        op, old, new = step
        before, after = make(op, old), make(op, new)
        if op in JUNCTIONS and len(old) == len(new):
            if reordered := _reordered(old, new, self._spelling(before, op)):
                old, new = reordered
            elif reordered := _reordered(new, old, self._spelling(after, op)):
                new, old = reordered
            else:
                old, new = _with_unchanged_as_one(op, old, new)
        return f"{self._spelled(before, op, old)},{self._spelled(after, op, new)}"

    def _spelling(self, formula: Formula, op: str) -> Operands:
        """The operands of the formula's node, if it has been written, and with this operator."""
        if formula.op != op or formula not in self._numbers:
            return ()
        return self._spellings.get(formula, formula.args)

    def _spelled(self, formula: Formula, op: str, operands: Operands) -> int:
        """The number of a node with just these operands, which the formula may have sorted or flattened."""
        numbers = self._numbers
        if self._spelling(formula, op) == operands:
            return numbers[formula]
        number = self._added(op, self.references(operands))
        if formula not in numbers:
            numbers[formula] = number
            if formula.op != op or formula.args != operands:
                self._spellings[formula] = operands if formula.op == op else ()
        return number

    def _add_with_operands(self, formula: Formula) -> None:
        numbers, stack = self._numbers, [formula]
        while stack:
            node = stack[-1]
            for arg in node.args:
                if arg not in numbers:
                    stack.append(arg)
            if stack[-1] is node and stack.pop() not in numbers:
                rest = f",{self._quoted(node.name)}" if node.op == ATOM else self.references(node.args)
                numbers[node] = self._added(node.op, rest)

    def _added(self, op: str, rest: str) -> int:
        number = self._count
        self._count += 1
        self._write(f',["{op}"{rest}]' if number else f'["{op}"{rest}]')
        return number


def _reordered(one: Operands, other: Operands, wanted: Operands) -> tuple[Operands, Operands] | None:
    """The same pairs with `one` in the wanted order, so that a node written earlier serves again."""
    if len(wanted) == len(one) and (partners := partners_of(wanted, one, other)):
        return wanted, partners
    return None


def _with_unchanged_as_one(op: str, old: Operands, new: Operands) -> tuple[Operands, Operands]:
    """Operands that stay are written once for both sides, as a junction of their own."""
    pairs = list(zip(old, new, strict=True))
    unchanged = [one for one, other in pairs if one is other]
    if len(unchanged) < _FEWEST_GROUPED or len(unchanged) == len(pairs):
        return old, new
    shared = join(op, unchanged)
    changed_old, changed_new = zip(*(pair for pair in pairs if pair[0] is not pair[1]), strict=True)
    return (shared, *changed_old), (shared, *changed_new)


def certificate_line(
    input_text: str,
    output_text: str,
    form: str,
    proof: Iterable[AnyStep],
    initial: bool = False,
    least_class: str | None = None,
) -> str:
    """The names of operators and rules need no escapes, so only the texts and the atoms go through `json`."""
    from json import JSONEncoder  # Most runs write no certificate.

    encode, line = JSONEncoder(separators=(",", ":")).encode, StringIO()
    claim = {"version": VERSION, "input": input_text, "output": output_text, "form": form, "initial": initial}
    if least_class:
        claim["class"] = least_class
    line.write(encode(claim).removesuffix("}") + ',"nodes":[')
    steps = ",".join(map(partial(_step, _Table(line, encode)), proof))
    line.write(f'],"steps":[{steps}]}}')
    return line.getvalue()


def _step(table: _Table, step: AnyStep) -> str:
    if isinstance(step, Instance):
        return f'["{step.rule}"{table.references(step.values)}]'
    if isinstance(step, Congruence):
        return f"[{table.sides(step)}]"
    if isinstance(step, Substitution):
        pairs = [node for pair in step.values.items() if pair[0] is not pair[1] for node in pair]
        return f"[{table.references((step.before, step.after, *pairs))[1:]}]"
    return f'["{step.rule}"{table.references(map(step.bindings.__getitem__, sorted(step.bindings)))}]'
