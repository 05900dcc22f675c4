"""Procedures that search for a model of a formula, and their names."""

SPOT, TABLEAU, BOUNDED = "spot", "z3-tableau", "z3"
TITLES = {SPOT: "Spot", TABLEAU: "the Z3 tableau", BOUNDED: "Z3"}
