"""Write certificates. The format is specified in docs/certificates.md."""

from collections.abc import Iterable

from normalizer.derivation.steps import AnyStep, Congruence, Renaming
from normalizer.formula import ATOM, Formula, make

VERSION = 2


class _Table:
    """The nodes, as JSON text. Numbers are kept as text too, since each is written several times."""

    def __init__(self) -> None:
        from json import dumps  # Most runs write no certificate.

        self.quoted = dumps
        self.rows: list[str] = []
        self._numbers: dict[Formula, str] = {}
        # The operands of each formula's node, where they are not the formula's own.
        self._spellings: dict[Formula, tuple[Formula, ...]] = {}

    def number(self, formula: Formula) -> str:
        numbers = self._numbers
        stack = [] if formula in numbers else [formula]
        while stack:
            node = stack[-1]
            for arg in node.args:
                if arg not in numbers:
                    stack.append(arg)
            if stack[-1] is node and stack.pop() not in numbers:
                parts = [self.quoted(node.name)] if node.op == ATOM else map(numbers.__getitem__, node.args)
                numbers[node] = self._added(node.op, parts)
        return numbers[formula]

    def spelled(self, op: str, operands: tuple[Formula, ...]) -> str:
        """The number of a node with just these operands, which a formula may have sorted or flattened."""
        formula, numbers = make(op, operands), self._numbers
        if formula in numbers and formula.op == op and self._spellings.get(formula, formula.args) == operands:
            return numbers[formula]
        number = self._added(op, [numbers.get(operand) or self.number(operand) for operand in operands])
        if formula not in numbers:
            numbers[formula] = number
            if formula.op != op or formula.args != operands:
                self._spellings[formula] = operands if formula.op == op else ()
        return number

    def _added(self, op: str, parts: Iterable[str]) -> str:
        self.rows.append(_row(op, parts))
        return str(len(self.rows) - 1)


def certificate_line(
    input_text: str, output_text: str, form: str, proof: Iterable[AnyStep], initial: bool = False
) -> str:
    table, steps = _Table(), []
    for step in proof:
        if isinstance(step, Congruence):
            steps.append(f"[{table.spelled(step.op, step.old)},{table.spelled(step.op, step.new)}]")
        elif isinstance(step, Renaming):
            pairs = [node for pair in step.atoms.items() if pair[0] is not pair[1] for node in pair]
            steps.append(f"[{','.join(map(table.number, (step.before, step.after, *pairs)))}]")
        else:
            bindings = step.bindings
            steps.append(_row(step.rule, [table.number(bindings[name]) for name in sorted(bindings)]))
    claim = {"version": VERSION, "input": input_text, "output": output_text, "form": form, "initial": initial}
    head = table.quoted(claim, separators=(",", ":"))[:-1]
    return f'{head},"nodes":[{",".join(table.rows)}],"steps":[{",".join(steps)}]}}'


def _row(name: str, parts: Iterable[str]) -> str:
    """The names of operators and rules need no escapes."""
    rest = ",".join(parts)
    return f'["{name}",{rest}]' if rest else f'["{name}"]'
