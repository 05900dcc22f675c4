"""Satisfiability on the symbolic tableau: a complete procedure that needs a SAT solver alone."""
