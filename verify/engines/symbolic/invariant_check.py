"""Check a proof that a tableau has no fair path. It shares no code and no solver with those that prove."""

from collections.abc import Sequence

from pysat.solvers import Cadical195

from verify.engines.symbolic.transition_system import State, System, chosen

Trap = Sequence[State]
"""Stands for the states that have all obligations of one of its members."""


def fault(system: System, traps: Sequence[Trap]) -> str:
    """Why the traps do not prove that there is no model, or nothing if they do.

    No fair path meets a trap if each step from it leads into an earlier trap. A step may also stay in
    the trap if all its members postpone one eventuality. So the states outside all traps are an
    invariant of the fair paths, and it remains that the start is not among them.
    """
    if not all(0 <= member < 1 << len(system.before) for trap in traps for member in trap):
        return "a trap has obligations that do not exist"
    with Cadical195(bootstrap_with=system.clauses) as solver:
        for number, trap in enumerate(traps, 1):
            outside = system.variables + number
            postponed = system.eventualities
            for member in trap:
                postponed &= member
            avoided = [[-obligation for obligation in chosen(system.after, member)] for member in trap]
            for clause in avoided if postponed else ():
                solver.add_clause([-outside, *clause])
            for member in trap:
                if solver.solve([outside, *chosen(system.before, member)]) is not False:
                    return f"a step leaves trap {number}"
            solver.append_formula(avoided)
    if not any(member & system.start == member for trap in traps for member in trap):
        return "the start is in no trap"
    return ""
