"""Write certificates. The format is specified in docs/certificates.md."""

from collections.abc import Callable, Iterable
from functools import partial
from io import StringIO
from typing import TextIO

from normalizer.derivation.steps import AnyStep, Congruence, Substitution
from normalizer.formula import ATOM, Formula, make

VERSION = 2


class _Table:
    """The nodes, written as JSON text when they are first needed."""

    def __init__(self, out: TextIO, quoted: Callable[[str], str]) -> None:
        self._write, self._quoted = out.write, quoted
        self._count = 0
        self._numbers: dict[Formula, int] = {}
        # The operands of each formula's node, where they are not the formula's own.
        self._spellings: dict[Formula, tuple[Formula, ...]] = {}

    def references(self, formulas: Iterable[Formula]) -> str:
        """The number of each formula's node, after a comma."""
        numbers, text = self._numbers, ""
        for formula in formulas:
            if formula not in numbers:
                self._add_with_operands(formula)
            text += f",{numbers[formula]}"
        return text

    def spelled(self, op: str, operands: tuple[Formula, ...]) -> int:
        """The number of a node with just these operands, which a formula may have sorted or flattened."""
        formula, numbers = make(op, operands), self._numbers
        if formula in numbers and formula.op == op and self._spellings.get(formula, formula.args) == operands:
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


def certificate_line(
    input_text: str, output_text: str, form: str, proof: Iterable[AnyStep], initial: bool = False
) -> str:
    """The names of operators and rules need no escapes, so only the texts and the atoms go through `json`."""
    from json import JSONEncoder  # Most runs write no certificate.

    encode, line = JSONEncoder(separators=(",", ":")).encode, StringIO()
    claim = {"version": VERSION, "input": input_text, "output": output_text, "form": form, "initial": initial}
    line.write(encode(claim).removesuffix("}") + ',"nodes":[')
    steps = ",".join(map(partial(_step, _Table(line, encode)), proof))
    line.write(f'],"steps":[{steps}]}}')
    return line.getvalue()


def _step(table: _Table, step: AnyStep) -> str:
    if isinstance(step, Congruence):
        return f"[{table.spelled(step.op, step.old)},{table.spelled(step.op, step.new)}]"
    if isinstance(step, Substitution):
        pairs = [node for pair in step.values.items() if pair[0] is not pair[1] for node in pair]
        return f"[{table.references((step.before, step.after, *pairs))[1:]}]"
    return f'["{step.rule}"{table.references(map(step.bindings.__getitem__, sorted(step.bindings)))}]'
