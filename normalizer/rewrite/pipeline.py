"""From a parsed formula to its normal form: the order of the stages, and the three forms."""

from collections.abc import Callable
from functools import partial

from normalizer.formula import JUNCTIONS, NOT, Formula, negation, subformulas
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.traits import FUTURE_UNDER_PAST, NOT_NORMAL, PAST, traits
from normalizer.rewrite.hierarchy import DELTA_2, Distances
from normalizer.rewrite.paper import Paper
from normalizer.rewrite.past.initial_equivalence import InitialRewriter, also_at_start
from normalizer.rewrite.simplify.basic import Simplifier
from normalizer.rewrite.simplify.nnf import Nnf
from normalizer.rewrite.simplify.reducer import Reducer
from normalizer.rewrite.symmetry import by_symmetry

_GOOD_GROWTH = 2


class Pipeline:
    def __init__(self, engine: Engine, strategy: str) -> None:
        self._engine = engine
        self._strategy = strategy
        self._nnf = Nnf(engine)
        self._basic = self._simplify = Simplifier(engine)
        self._primal: Callable[[Formula], Formula]
        if strategy == "paper":
            self._primal = Paper(engine, self._basic)
        elif strategy == "small":
            from normalizer.rewrite.small.search import Small

            self._primal = small = Small(engine, self._basic)
            self._simplify = small.simplify
        else:
            from normalizer.rewrite.closed_form import ClosedForm

            self._primal = ClosedForm(engine, self._basic)

    def __call__(self, formula: Formula, form: str) -> Formula:
        def normalize(part: Formula) -> Formula:
            return self._normal(self._separated(self._simple_nnf(part)), form)

        # The other strategies are published procedures, and run as they stand.
        return (
            by_symmetry(self._engine, formula, normalize) if self._strategy == "small" else normalize(formula)
        )

    def initially(self, formula: Formula, form: str) -> Formula:
        """A normal form that need agree with the formula at the first position only."""
        engine = self._engine
        if not traits[formula] & PAST:
            return also_at_start(engine, formula, self(formula, form))
        formula = InitialRewriter(engine, self._basic)(
            also_at_start(engine, formula, self._simple_nnf(formula))
        )
        if not traits[formula] & FUTURE_UNDER_PAST:
            return self._finished_at_start(formula, form)
        reduce = Reducer(engine)
        simple = also_at_start(engine, formula, reduce(formula))

        def route(raising: bool) -> Formula:
            reduced = InitialRewriter(engine, reduce, raising)(simple)
            return Pipeline(engine, self._strategy)._finished_at_start(reduced, form)

        # Raising usually saves most of the separation, but sometimes its copies cost more.
        return engine.smallest([partial(route, True), partial(route, False)], _GOOD_GROWTH * simple.size)

    def _finished_at_start(self, formula: Formula, form: str) -> Formula:
        """Each stage may bring past operators to the top level."""
        start = InitialRewriter(self._engine, self._basic)
        formula = start(also_at_start(self._engine, formula, self._separated(formula)))
        return start(also_at_start(self._engine, formula, self._normal(formula, form)))

    def _simple_nnf(self, formula: Formula) -> Formula:
        return self._engine.check_size(self._basic(self._nnf(formula)))

    def _separated(self, formula: Formula) -> Formula:
        if not traits[formula] & FUTURE_UNDER_PAST:
            return formula
        from normalizer.rewrite.past.separation import Separation

        return Separation(self._engine, self._basic, Reducer(self._engine))(formula)

    def _normal(self, formula: Formula, form: str) -> Formula:
        forms = {"primal": self._primal, "dual": self._dual, "delta2": self._delta2, "least": self._least}
        return forms[form](formula)

    def _least(self, formula: Formula) -> Formula:
        from normalizer.rewrite.least.search import Least

        return Least(Reducer(self._engine), self._basic, self._primal, self._dual)(formula)

    def _dual(self, formula: Formula) -> Formula:
        """Normalize the negation, and negate the result."""
        engine = self._engine
        negated = self._nnf(negation(formula))
        result = self._negated_back(formula, self._primal(negated))
        # A negation changes the size of literals, so what was smallest before it may not be now.
        if self._strategy == "small" and not traits[negated] & NOT_NORMAL:
            return min(result, formula, key=_size)
        return engine.check_size(result)

    def _negated_back(self, formula: Formula, normal_negation: Formula) -> Formula:
        self._engine.unapply("not-not", p=formula)
        return self._nnf(self._engine.congruence(NOT, (negation(formula),), (normal_negation,)))

    def _delta2(self, formula: Formula) -> Formula:
        """Leave alone each top-level part in Δ₂, and take the smaller form of each other one."""
        distances = Distances()
        done: dict[Formula, Formula] = {}
        for node in subformulas(formula, enter=lambda node: node.op in JUNCTIONS):
            if node.op in JUNCTIONS:
                done[node] = self._engine.rebuild(node, [done[arg] for arg in node.args])
            else:
                done[node] = node if distances.in_sigma_or_pi(node, DELTA_2) else self._smaller_form(node)
        return self._basic(done[formula])

    def _smaller_form(self, part: Formula) -> Formula:
        return self._engine.smallest([partial(self._primal, part), partial(self._dual, part)])


def _size(formula: Formula) -> int:
    return formula.size
