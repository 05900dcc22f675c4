"""Write certificates. The format is specified in docs/certificates.md."""

from collections.abc import Iterable

from normalizer.derivation.steps import Congruence, Step
from normalizer.formula import ATOM, Formula, subformulas

VERSION = 1


def certificate_line(input_text: str, output_text: str, form: str, proof: Iterable[Step | Congruence]) -> str:
    import json  # Most runs write no certificate.

    rows: dict[Formula, int] = {}
    nodes: list[list[object]] = []

    def row(formula: Formula) -> int:
        if formula not in rows:
            for node in subformulas(formula, skip=rows):
                rows[node] = len(nodes)
                nodes.append([ATOM, node.name] if node.op == ATOM else [node.op, *map(rows.get, node.args)])
        return rows[formula]

    steps: list[dict[str, object]] = []
    for step in proof:
        if isinstance(step, Congruence):
            steps.append({"op": step.op, "lhs": list(map(row, step.old)), "rhs": list(map(row, step.new))})
        else:
            lhs, rhs = (step.after, step.before) if step.backwards else (step.before, step.after)
            bindings = {name: row(value) for name, value in sorted(step.bindings.items())}
            steps.append({"rule": step.rule, "with": bindings, "lhs": row(lhs), "rhs": row(rhs)})
    claim = {"version": VERSION, "input": input_text, "output": output_text, "form": form}
    return json.dumps(claim | {"nodes": nodes, "steps": steps}, separators=(",", ":"))
