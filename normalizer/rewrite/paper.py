"""The strategy `paper`: the three stages, with eager basic simplification.

Esparza, Rubio and Sickert, "A simple rewrite system for the normalization of linear temporal logic" (2022).
"""

from collections.abc import Callable

from normalizer.formula import JUNCTIONS, LIMIT_OPS, STRONG_OPS, WEAK_OPS, Formula
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.strong_weak import (
    bind,
    decisive,
    decompose,
    has_limit,
    has_strong,
    highest,
    lowest_limits,
    other_operand,
    variant,
)
from normalizer.rewrite.engine.traits import (
    IMPURE_LIMIT,
    LIMIT,
    NESTED_LIMIT,
    NOT_NORMAL,
    STRONG,
    STRONG_UNDER_WEAK,
    traits,
)
from normalizer.rewrite.simplify.basic import Simplifier
from normalizer.rewrite.simplify.distribution import by_work, split
from normalizer.trampoline import Task, run


def release_weak(engine: Engine, node: Formula, exit: Formula) -> Formula:
    """Rule (1): a W or R node with a U in the operand `exit` that ends it."""
    target = next(highest(exit, strong=True))
    context = engine.context(exit, target, lambda part: has_strong(part) and part.op not in STRONG_OPS)
    return engine.apply(variant("paper-1", node.op, target.op), c=context, r=decisive(node), **bind(target))


def split_weak(engine: Engine, node: Formula, target: Formula, rule: str = "paper-2") -> Formula:
    """Rule (2): a W, R or G node, by whether the goal of `target` in its invariant recurs."""
    invariant, exit = decisive(node), other_operand(node)
    opened, kind, bindings = decompose(engine, invariant, target)
    engine.rebuild(
        node, [opened if index == (node.op == "R") else arg for index, arg in enumerate(node.args)]
    )
    result = engine.apply(variant(rule, node.op, kind), **bindings, **({"r": exit} if exit else {}))
    if opened is invariant:
        return result
    original = {opened: engine.revert(opened, invariant)}
    return engine.replace(result, original, lambda part: part.size > opened.size)


def pull_limit(engine: Engine, formula: Formula, limit: Formula) -> Formula:
    """Rules (3) and (4): split on a limit formula."""
    context = engine.context(formula, limit, has_limit)
    return engine.apply("paper-3" if limit.op == "GF" else "paper-4", c=context, p=limit.args[0])


def split_limit(engine: Engine, limit: Formula, target: Formula) -> Formula:
    """Rules (5) and (6): take a W out of a GF, or a U out of an FG."""
    opened, kind, bindings = decompose(engine, limit.args[0], target)
    engine.congruence(limit.op, limit.args, (opened,))
    return engine.apply(variant("paper-5" if limit.op == "GF" else "paper-6", kind), **bindings)


class Paper:
    def __init__(self, engine: Engine, simplify: Simplifier) -> None:
        self._engine = engine
        self._simplify = simplify

    def __call__(self, formula: Formula) -> Formula:
        # One round, unless simplifying brought an F and a G together into a new limit node.
        while traits[formula] & NOT_NORMAL:
            formula = self.stage_3(self.stage_2(self.stage_1(formula)))
        return formula

    def stage_1(self, formula: Formula) -> Formula:
        """Remove each U under a W, outside limit nodes."""
        return self._stage(formula, STRONG_UNDER_WEAK, self._rule_1_or_2)

    def stage_2(self, formula: Formula) -> Formula:
        """Pull limit nodes out of each topmost temporal formula, lowest first."""
        return self._stage(formula, NESTED_LIMIT, self._rule_3_or_4)

    def stage_3(self, formula: Formula) -> Formula:
        """Remove each W under a GF and each U under an FG, highest first."""
        return self._stage(formula, IMPURE_LIMIT, self._rule_5_or_6)

    def _rule_1_or_2(self, node: Formula) -> Formula | None:
        if node.op not in WEAK_OPS:
            return None
        exit = other_operand(node)
        # Under one G, the cases of independent conjuncts would multiply.
        if node.op == "G" and (parts := split(self._engine, node, by_work(STRONG, 1))):
            return parts
        if exit and traits[exit] & STRONG:
            # The order does not change the result, and from the inside the contexts stay short.
            inside_first = traits[exit] & STRONG_UNDER_WEAK and not traits[decisive(node)] & STRONG
            return None if inside_first else release_weak(self._engine, node, exit)
        return split_weak(self._engine, node, next(highest(decisive(node), strong=True)))

    def _rule_3_or_4(self, node: Formula) -> Formula | None:
        return None if node.op in JUNCTIONS else pull_limit(self._engine, node, next(lowest_limits(node)))

    def _rule_5_or_6(self, node: Formula) -> Formula | None:
        if node.op not in LIMIT_OPS or traits[node.args[0]] & LIMIT:
            return None
        return split_limit(self._engine, node, next(highest(node.args[0], strong=node.op == "FG")))

    def _stage(self, formula: Formula, fault: int, rule: Callable[[Formula], Formula | None]) -> Formula:
        """Apply `rule` from the top down, entering only subformulas that have the `fault`."""
        if not traits[formula] & fault:
            return formula
        engine, simplify = self._engine, self._simplify
        done: dict[Formula, Formula] = {}

        def visit(node: Formula) -> Task[Formula]:
            if node not in done:
                rewritten = rule(node)
                if rewritten is None:
                    args = []
                    for arg in node.args:
                        args.append((yield visit(arg)) if traits[arg] & fault else arg)
                    rewritten = engine.rebuild(node, args)
                result = simplify(rewritten)
                if traits[result] & fault and result is not node:
                    result = yield visit(result)
                done[node] = engine.check_size(result)
            return done[node]

        return run(visit(formula))
