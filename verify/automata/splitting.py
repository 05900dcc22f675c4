"""Cut a piece into smaller ones. Each brings its own acceptance sets, which often saves states."""

from normalizer.formula import AND, FUTURE_OPS, JUNCTIONS, OR, Formula, join, make, subformulas

# The junctions that each operator distributes over, in its last operand.
_DISTRIBUTES = {
    "X": JUNCTIONS,
    **dict.fromkeys(("F", "GF", "U", "W"), frozenset({OR})),
    **dict.fromkeys(("G", "FG", "R", "M"), frozenset({AND})),
}
_DEEPEST = 8


def split(piece: Formula, depth: int = _DEEPEST) -> Formula:
    """An equivalent formula, with junctions moved to the top where they can be."""
    if not depth or piece.op not in _DISTRIBUTES:
        return piece
    *before, last = piece.args
    last = split(last, depth - 1)
    if last.op not in _DISTRIBUTES[piece.op]:
        return piece
    present = [part for part in last.args if not any(node.op in FUTURE_OPS for node in subformulas(part))]
    parts = [part for part in last.args if part not in present] + [join(last.op, present)] * bool(present)
    if len(parts) == 1:
        return piece
    return join(last.op, (split(make(piece.op, (*before, part)), depth - 1) for part in parts))
