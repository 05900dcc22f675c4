"""Bottom-up simplification with the basic rules."""

from functools import cache

from normalizer.formula import AND, FALSE, JUNCTIONS, NOT, TRUE, Formula, make
from normalizer.limits import DEFAULT_LIMITS
from normalizer.rewrite.engine.rule_application import Engine
from normalizer.rewrite.engine.rule_compiler import RuleIndex, without
from normalizer.rewrite.engine.trace import SIMPLIFIED, Chains, Trace
from normalizer.rules.duality import dual_name

_BASIC_RULES = RuleIndex("basic")
_MOST_REMEMBERED = 30_000

_shared: dict[tuple[type, bool], Chains] = {}


@cache
def for_junction(op: str, rule_for_and: str) -> str:
    """The name of a rule about `&`, or of its dual if `op` is `|`."""
    return rule_for_and if op == AND else dual_name(rule_for_and)


class Simplifier:
    """Rewrites each node, operands first, until no rule applies. Each basic rule removes a node."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        # Each step is logged apart from the input's trace, so that it can serve the next input too.
        self._step_engine = Engine(TRUE, engine.trace and Trace(), DEFAULT_LIMITS)
        key = type(self), bool(engine.trace)
        if key not in _shared or len(_shared[key].results) > _MOST_REMEMBERED:
            _shared[key] = Chains()
        self._chains = _shared[key]
        self._logged: set[Formula] = set()

    def __call__(self, formula: Formula) -> Formula:
        if not formula.args:
            return formula
        result = self._chains.results.get(formula) or self._simplified(formula)
        if result is not formula and self.engine.trace and formula not in self._logged:
            self._logged.add(formula)
            self.engine.trace.add(formula, result, SIMPLIFIED, detail=self._chains)
        return result

    def _simplified(self, formula: Formula) -> Formula:
        done, successors, check_time = self._chains.results, self._chains.successors, self.engine.check_time
        stack = [formula]
        while stack:
            node = stack.pop()
            if node in done:
                continue
            if (successor := successors.get(node)) is None:
                args, ready, changed = node.args, True, False
                for arg in args:
                    if arg in done:
                        if done[arg] is not arg:
                            changed = True
                    elif not arg.args:
                        done[arg] = arg
                    elif ready:
                        stack += node, arg
                        ready = False
                    else:
                        stack.append(arg)
                if not ready:
                    continue
                if changed:
                    successor = make(node.op, tuple(map(done.__getitem__, args)))
                else:
                    check_time()
                    successor = self._junction_step(node) if node.op in JUNCTIONS else self._step(node)
                    if successor is node:
                        done[node] = node
                        continue
                    if reason := self._step_engine.trace:
                        self._chains.reasons[node], self._step_engine.trace = reason, Trace()
                successors[node] = successor
            if successor in done or not successor.args:
                done[node] = done.get(successor, successor)
            else:
                stack += node, successor
        return done[formula]

    def _step(self, node: Formula) -> Formula:
        """The result of one rule at the top of a node whose operands are simplified, or the node."""
        args = node.args
        key = (node.op, args[0].op) if len(args) == 1 else (node.op, args[0].op, args[1].op)
        for rule, match in _BASIC_RULES[key]:
            if (bindings := match(None, None, *args)) is not None:
                return self._step_engine.apply(rule, **bindings)
        return node

    def _junction_step(self, node: Formula) -> Formula:
        op, args, engine = node.op, node.args, self._step_engine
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
