"""Recover from a proof the rewrites of the formula itself, from the outside in.

A proof is a list of equations, each after those that it rests on. They form a forest, and the one path
between two formulas explains why they are equal (Nieuwenhuis and Oliveras, "Proof-producing congruence
closure", 2005). Equations off that path only serve side conditions.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from normalizer.derivation.steps import AnyStep, Congruence, Instance, Operands, Step, Substitution
from normalizer.formula import (
    AND,
    CONTEXT,
    FALSE,
    HOLE,
    OR,
    Formula,
    join,
    make,
    operands,
    subformulas,
    substitute,
)
from normalizer.rules.catalogue import group_of, rule_named
from normalizer.syntax.strict.rule import Equation
from normalizer.trampoline import Task, run

_FIRST_POSITION = make("Z", (FALSE,))
# The conditions of these rules are the rewrites of the operands, at the first position.
_AT_START = {"start-and": AND, "start-or": OR}

Values = tuple[tuple[Formula, Formula], ...]
"""What stands for the atoms of a lemma that was proved in general."""


class Place(NamedTuple):
    """An operand of a formula, which itself stands in the place `outer`."""

    op: str
    operands: Sequence[Formula]
    position: int
    outer: "Place | None"


class Rewrite(NamedTuple):
    """`before` becomes `after`, by a rule, by earlier rewrites again, or else by negation normal form."""

    place: Place | None
    before: Formula
    after: Formula
    step: Step | None = None
    repeats: range | None = None
    """The positions in the list of those earlier rewrites."""
    conditions: tuple[Equation, ...] = ()
    side_steps: tuple[Step, ...] = ()
    """Those that prove the conditions, and were not needed before."""


class _ByRule(NamedTuple):
    before: Formula
    after: Formula
    step: Step
    values: Values


class _Inside(NamedTuple):
    op: str
    old: Operands
    chains: "tuple[_Chain, ...]"


class _Chain(NamedTuple):
    links: tuple[_ByRule | _Inside, ...]
    end: Formula
    origin: Equation | None
    """Chains with the same origin are the same, but for the names of atoms."""


def rewrites(source: Formula, target: Formula, proof: Sequence[AnyStep], initial: bool) -> Iterator[Rewrite]:
    """Later rewrites change the `Place` of earlier ones, so use each before you ask for the next."""
    return _Reader(proof).rewrites(source, target, initial)


def _filled(formula: Formula, values: Values) -> Formula:
    return substitute(formula, dict(values)) if values else formula


def _composed(step: Substitution, values: Values) -> Values:
    inner = {name: _filled(value, values) for name, value in step.values.items()}
    return tuple((dict(values) | inner).items())


def _conditions(step: Step) -> list[Equation]:
    conditions = rule_named(step.rule).conditions
    done: dict[Formula, Formula] = {}
    for node in subformulas(*(side for pair in conditions for side in pair)):
        args = tuple(done[arg] for arg in node.args)
        if node.op == CONTEXT:
            done[node] = substitute(step.bindings[node.name], {HOLE: args[0]})
        else:
            done[node] = make(node.op, args) if args else step.bindings.get(node.name, node)
    return [(done[left], done[right]) for left, right in conditions]


def _at_start(formula: Formula) -> Formula:
    return join(AND, (_FIRST_POSITION, formula))


def _without_start(formula: Formula) -> Formula:
    return join(AND, [part for part in operands(AND, formula) if part is not _FIRST_POSITION])


class _Forest:
    def __init__(self, proof: Sequence[Step | Congruence | Substitution]) -> None:
        self._sides = [
            (_filled(step.before, values), _filled(step.after, values))
            for step in proof
            for values in [tuple(step.values.items()) if isinstance(step, Substitution) else ()]
        ]
        neighbours: defaultdict[Formula, list[tuple[Formula, int]]] = defaultdict(list)
        classes: dict[Formula, list[Formula]] = {}
        for number, (one, other) in enumerate(self._sides):
            small, large = sorted((classes.setdefault(side, [side]) for side in (one, other)), key=len)
            if small is not large:
                large += small
                classes.update(dict.fromkeys(small, large))
                neighbours[one].append((other, number))
                neighbours[other].append((one, number))
        # For each formula: its depth, its parent, and the step between the two.
        self._up: dict[Formula, tuple[int, Formula, int]] = {}
        for root in neighbours:
            stack = [] if root in self._up else [root]
            self._up.setdefault(root, (0, root, -1))
            while stack:
                node = stack.pop()
                for child, number in neighbours[node]:
                    if child not in self._up:
                        self._up[child] = self._up[node][0] + 1, node, number
                        stack.append(child)

    def path(self, start: Formula, goal: Formula) -> list[tuple[int, bool]]:
        """The numbers of the steps, each with whether it is taken from `after` to `before`."""
        rising: list[tuple[int, bool]] = []
        falling: list[tuple[int, bool]] = []
        while start is not goal:
            (depth, above, one), (other_depth, other_above, other) = self._up[start], self._up[goal]
            assert depth or other_depth, "the proof does not connect two formulas"
            if depth >= other_depth:
                rising.append((one, self._sides[one][0] is not start))
                start = above
            else:
                falling.append((other, self._sides[other][0] is goal))
                goal = other_above
        return rising + falling[::-1]


class _Reader:
    def __init__(self, proof: Sequence[AnyStep]) -> None:
        self._proof = [step.as_step() if isinstance(step, Instance) else step for step in proof]
        self._forest = _Forest(self._proof)
        self._chains: dict[tuple[Formula, Formula, Values, bool], _Chain] = {}
        # By identity, and each value keeps its key's chain alive.
        self._splits: dict[int, tuple[_Chain, Formula | None, _Chain]] = {}
        self._used: set[tuple[int, Values]] = set()

    def rewrites(self, source: Formula, target: Formula, initial: bool) -> Iterator[Rewrite]:
        count = 0
        shown: dict[Equation | None, range] = {}

        def walk(
            chain: _Chain, current: Formula, place: Place | None
        ) -> Iterator[Rewrite | Iterator[object]]:
            first = count
            if len(earlier := shown.get(chain.origin, range(0))) > 1:
                yield Rewrite(place, current, chain.end, repeats=earlier)
                return
            rest = chain
            while rest.links:
                reached, rest = run(self._past_negations(rest))
                if reached is not None:
                    if reached is not current:
                        yield Rewrite(place, current, reached)
                    current = reached
                    continue
                link, rest = rest.links[0], rest._replace(links=rest.links[1:])
                if isinstance(link, _ByRule):
                    yield self._by_rule(link, place)
                    current = link.after
                    continue
                args = list(link.old)
                for position, inner in enumerate(link.chains):
                    if inner.links:
                        alone = len(args) == 1 and link.op in (AND, OR)
                        yield walk(
                            inner, args[position], place if alone else Place(link.op, args, position, place)
                        )
                        args[position] = inner.end
                current = make(link.op, tuple(args))
            shown.setdefault(chain.origin, range(first, count))

        stack: list[Iterator[object]] = [walk(run(self._chain(source, target, (), initial)), source, None)]
        while stack:
            item = next(stack[-1], None)
            if isinstance(item, Rewrite):
                count += 1
                yield item
            elif isinstance(item, Iterator):
                stack.append(item)
            else:
                stack.pop()

    def _chain(self, start: Formula, goal: Formula, values: Values, initial: bool) -> Task[_Chain]:
        """With `initial`, the proof has `Z 0 &` before both formulas, and the chain has not."""
        if known := self._chains.get(key := (start, goal, values, initial)):
            return known
        links: list[_ByRule | _Inside] = []
        ends = (_at_start(start), _at_start(goal)) if initial else (start, goal)
        for number, backwards in self._forest.path(*ends):
            step, order = self._proof[number], -1 if backwards else 1
            if isinstance(step, Substitution):
                before, after = (step.before, step.after)[::order]
                if initial:
                    before, after = _without_start(before), _without_start(after)
                links += (yield self._chain(before, after, _composed(step, values), initial)).links
            elif isinstance(step, Congruence):
                pairs = list(zip(*(step.old, step.new)[::order], strict=True))
                pairs = [pair for pair in pairs if not initial or pair != (_FIRST_POSITION, _FIRST_POSITION)]
                links.append((yield self._inside(step.op, pairs, values, False)))
            elif initial and step.rule in _AT_START:
                order *= -1 if step.backwards else 1
                old, new = ([step.bindings[name] for name in names] for names in ("pq", "rs")[::order])
                pairs = list(zip(old, new, strict=True))
                links.append((yield self._inside(_AT_START[step.rule], pairs, values, True)))
            else:
                sides = [_without_start(side) if initial else side for side in (step.before, step.after)]
                before, after = (_filled(side, values) for side in sides[::order])
                links.append(
                    _ByRule(before, after, step._replace(backwards=step.backwards != backwards), values)
                )
        # One use of a lemma is the same as any other.
        origin = start, goal
        if len(path := self._forest.path(*ends)) == 1 and isinstance(
            only := self._proof[path[0][0]], Substitution
        ):
            origin = (only.after, only.before) if path[0][1] else (only.before, only.after)
        self._chains[key] = chain = _Chain(tuple(links), _filled(goal, values), origin)
        return chain

    def _inside(self, op: str, pairs: list[Equation], values: Values, initial: bool) -> Task[_Inside]:
        chains = []
        for old, new in pairs:
            chains.append((yield self._chain(old, new, values, initial)))
        return _Inside(op, tuple(_filled(old, values) for old, _ in pairs), tuple(chains))

    def _past_negations(self, chain: _Chain) -> Task[tuple[Formula | None, _Chain]]:
        """The formula after all steps of negation normal form that can come first, if any, and the rest.

        The proof interleaves them with other steps, operand by operand.
        """
        if id(chain) in self._splits:
            return self._splits[id(chain)][1:]
        reached, links = None, chain.links
        while links:
            if isinstance(link := links[0], _ByRule):
                # `p` to `!!p` leads away from the form.
                if group_of(link.step.rule) != "negation" or link.step.backwards:
                    break
                reached, links = link.after, links[1:]
                continue
            parts = []
            for inner in link.chains:
                parts.append((yield self._past_negations(inner)))
            if all(part is None for part, _ in parts):
                break
            args = tuple(part or old for (part, _), old in zip(parts, link.old, strict=True))
            reached, links = make(link.op, args), links[1:]
            if any(rest.links for _, rest in parts):
                links = (_Inside(link.op, args, tuple(rest for _, rest in parts)), *links)
                break
        rest = chain if reached is None else chain._replace(links=links)
        self._splits[id(chain)] = chain, reached, rest
        return reached, rest

    def _by_rule(self, link: _ByRule, place: Place | None) -> Rewrite:
        before, after, step, values = link
        conditions = _conditions(step)
        side_steps: list[Step] = []
        for left, right in conditions:
            run(self._collect(left, right, values, side_steps))
        filled = tuple((_filled(left, values), _filled(right, values)) for left, right in conditions)
        return Rewrite(place, before, after, step, None, filled, tuple(side_steps))

    def _collect(self, start: Formula, goal: Formula, values: Values, found: list[Step]) -> Task[None]:
        """Add the rule steps that connect two formulas, each after those that it rests on."""
        for number, _ in self._forest.path(start, goal):
            if (number, values) in self._used:
                continue
            self._used.add((number, values))
            if isinstance(step := self._proof[number], Substitution):
                yield self._collect(step.before, step.after, _composed(step, values), found)
                continue
            for pair in _conditions(step) if isinstance(step, Step) else zip(step.old, step.new, strict=True):
                yield self._collect(*pair, values, found)
            if isinstance(step, Step):
                found.append(
                    step._replace(before=_filled(step.before, values), after=_filled(step.after, values))
                )
