"""Procedures that search for a model of a formula, and their names."""

SPOT, TABLEAU, BOUNDED, SYMBOLIC = "spot", "z3-tableau", "z3", "symbolic"
TITLES = {SPOT: "Spot", TABLEAU: "the Z3 tableau", BOUNDED: "Z3", SYMBOLIC: "the symbolic engine"}
