"""From a parse tree to a formula."""

from collections.abc import Callable, Sequence

from normalizer.formula import BINARY_OPS, JUNCTIONS, UNARY_OPS, Formula, make
from normalizer.limits import Limits
from normalizer.syntax.strict.ranges import Ranges
from normalizer.syntax.trees import Node

LOGICAL = UNARY_OPS | BINARY_OPS | JUNCTIONS


def lowered(root: Node, meaning: Callable[[Node], Formula | Node], limits: Limits) -> Formula:
    """For a node that is no operator of LTL, `meaning` gives its formula, or a tree that says the same."""
    ranges = Ranges(limits)
    done: dict[Node, Formula] = {}
    work: list[tuple[Node, Sequence[Node] | None]] = [(root, None)]
    while work:
        node, parts = work.pop()
        op = node.op
        if parts is not None:
            if op not in LOGICAL:
                done[node] = done[parts[0]]
            elif node.detail:
                done[node] = ranges.expand(op, done[parts[0]], *node.detail)
            else:
                done[node] = make(op, tuple([done[part] for part in parts]))
        elif node not in done:
            if op in LOGICAL:
                parts = chain_operands(node) if op in JUNCTIONS else node.args
            elif isinstance(meant := meaning(node), Formula):
                done[node] = meant
                continue
            else:
                parts = (meant,)
            work.append((node, parts))
            work += [(part, None) for part in reversed(parts) if part not in done]
    return done[root]


def chain_operands(junction: Node, to_the_left: bool = False) -> tuple[Node, ...]:
    """Those of a whole chain, since building each stage of it would be quadratic.

    With `to_the_left`, only first operands are opened, so the grouping can be restored.
    """
    found: list[Node] = []
    stack = [junction]
    while stack:
        node = stack.pop()
        if node.op == junction.op and not (to_the_left and found):
            stack += reversed(node.args)
        else:
            found.append(node)
    return tuple(found)
