"""From a parsed formula to its normal form: the order of the stages, and the three forms."""

from collections.abc import Callable

from normalizer.errors import LimitError
from normalizer.formula import JUNCTIONS, NOT, Formula, negation, subformulas
from normalizer.rewrite.classes import Alternation
from normalizer.rewrite.engine.core import Engine
from normalizer.rewrite.engine.traits import FUTURE_UNDER_PAST, NOT_NORMAL, traits
from normalizer.rewrite.paper.stages import Paper
from normalizer.rewrite.simplify.basic import Simplifier
from normalizer.rewrite.simplify.negation import NegationNormalForm


class Pipeline:
    def __init__(self, engine: Engine, strategy: str) -> None:
        self._engine = engine
        self._strategy = strategy
        self._nnf = NegationNormalForm(engine)
        self._basic = self._simplify = Simplifier(engine)
        self._primal: Callable[[Formula], Formula]
        if strategy == "paper":
            self._primal = Paper(engine, self._basic)
        elif strategy == "small":
            from normalizer.rewrite.small.search import Small

            self._primal = small = Small(engine, self._basic)
            self._simplify = small.simplify
        else:
            from normalizer.rewrite.closed_form.guesses import ClosedForm

            self._primal = ClosedForm(engine, self._basic)

    def __call__(self, formula: Formula, form: str) -> Formula:
        formula = self._engine.check_size(self._basic(self._nnf(formula)))
        if traits[formula] & FUTURE_UNDER_PAST:
            from normalizer.rewrite.past.separation import Separation
            from normalizer.rewrite.simplify.reduce import Reducer

            formula = Separation(self._engine, self._basic, Reducer(self._engine))(formula)
        return {"primal": self._primal, "dual": self._dual, "delta2": self._delta2}[form](formula)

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
        alternation = Alternation()
        done: dict[Formula, Formula] = {}
        for node in subformulas(formula, enter=lambda node: node.op in JUNCTIONS):
            if node.op in JUNCTIONS:
                done[node] = self._engine.rebuild(node, [done[arg] for arg in node.args])
            else:
                done[node] = node if alternation.in_delta2(node) else self._smaller_form(node)
        return self._basic(done[formula])

    def _smaller_form(self, part: Formula) -> Formula:
        results, refusal = [], None
        for normalize in (self._primal, self._dual):
            work = self._engine.work
            try:
                results.append(normalize(part))
            except LimitError as error:
                refusal, self._engine.work = error, work
        if refusal and not results:
            raise refusal
        return min(results, key=_size)


def _size(formula: Formula) -> int:
    return formula.size
