"""Bottom-up simplification with the basic rules."""

from functools import cache

from normalizer.formula import AND, FALSE, JUNCTIONS, NOT, TRUE, Formula
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.rule_compiler import RuleIndex, without
from normalizer.rules.duality import dual_name

_BASIC_RULES = RuleIndex("basic")


@cache
def for_junction(op: str, rule_for_and: str) -> str:
    """The name of a rule about `&`, or of its dual if `op` is `|`."""
    return rule_for_and if op == AND else dual_name(rule_for_and)


class Simplifier:
    """Rewrites each node, operands first, until no rule applies. Each basic rule removes a node."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._done: dict[Formula, Formula] = {}

    def __call__(self, formula: Formula) -> Formula:
        done = self._done
        if formula in done or not formula.args:
            return done.get(formula, formula)
        congruence, check_time = self.engine.congruence, self.engine.check_time
        successors: dict[Formula, Formula] = {}
        stack = [formula]
        while stack:
            node = stack[-1]
            if node in done:
                stack.pop()
                continue
            if node in successors:
                done[node] = done[successors[node]]
                continue
            args = node.args
            waiting = len(stack)
            for arg in args:
                if arg not in done:
                    if arg.args:
                        stack.append(arg)
                    else:
                        done[arg] = arg
            if len(stack) > waiting:
                continue
            simple = tuple([done[arg] for arg in args])
            if simple != args:
                successor = congruence(node.op, args, simple)
            else:
                check_time()
                successor = self._junction_step(node) if node.op in JUNCTIONS else self._step(node)
            if successor is node or not successor.args:
                done[node] = successor
            else:
                successors[node] = successor
                stack.append(successor)
        return done[formula]

    def _step(self, node: Formula) -> Formula:
        """The result of one rule at the top of a node whose operands are simplified, or the node."""
        args = node.args
        key = (node.op, args[0].op) if len(args) == 1 else (node.op, args[0].op, args[1].op)
        for rule, match in _BASIC_RULES[key]:
            if (bindings := match(None, None, *args)) is not None:
                return self.engine.apply(rule, **bindings)
        return node

    def _junction_step(self, node: Formula) -> Formula:
        op, args, engine = node.op, node.args, self.engine
        zero, unit = (FALSE, TRUE) if op == AND else (TRUE, FALSE)
        for constant, rule in ((zero, "and-false"), (unit, "and-true")):
            if constant in args:
                return engine.apply(for_junction(op, rule), p=without(node, constant))
        negated = {arg.args[0]: arg for arg in args if arg.op == NOT}
        for arg in args if negated else ():
            if arg in negated:
                result = engine.apply(for_junction(op, "and-opposite"), p=arg)
                return engine.regroup(node, [((arg, negated[arg]), result)])
        return node
