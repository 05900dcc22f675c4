"""Procedures that search for a model of a formula, and their names."""

SPOT, SYMBOLIC, BOUNDED, MINISAT, SAMPLE = "spot", "symbolic", "z3", "minisat", "sample"
PROVERS = (SPOT, SYMBOLIC)
"""The complete engines. If another finds no model, that proves nothing."""
KERNEL = "kernel"
"""Takes a prover's place where checked rewriting leads both sides of a claim to one formula."""
TITLES = {
    SPOT: "Spot",
    SYMBOLIC: "the symbolic engine",
    BOUNDED: "Z3",
    MINISAT: "MiniSat",
    SAMPLE: "the random sample",
    KERNEL: "the certificate checker",
}
