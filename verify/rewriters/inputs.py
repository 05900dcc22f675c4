"""The inputs for a rewriter under test.

A wrong rule shows only on an input that holds its left side, with the right operands repeated. Random trees
almost never do, and there are over 10⁸ left sides of five operators. Three things make the search small:

- Real rules look like known laws. So the laws' sides come first, then their near misses, and then all
  formulas of the same shapes.
- A formula whose atoms are merged matches every rule that the formula matches. So larger shapes are tried
  with as few atoms as they can have.
- On such an input a wrong rule may be right by accident, or a right rule may come first. So an input that the
  rewriter changes in a new way is followed by its `variants`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, product
from pathlib import Path
from random import Random

from normalizer.formula import AND, CONTEXT, IFF, IMPLIES, NOT, OR, XOR
from normalizer.rules.catalogue import GROUPS, rule_named, rule_names
from normalizer.rules.duality import dual_rule
from normalizer.syntax.strict.rule import Rule, parse_rule
from verify.rewriters.terms import (
    ATOMS,
    CONSTANTS,
    Term,
    atoms_in,
    canonical,
    edited,
    fingerprint,
    leaves,
    mirrored,
    operators_in,
    renamed,
    replaced,
    subterms,
    term_of,
    with_leaves,
)

# Hypothesis shrinks towards the front of a list.
FUTURE = (NOT, "X", "F", "G", AND, OR, "U", "W", "R", "M", IMPLIES, IFF, XOR)
PAST = ("Y", "Z", "O", "H", "S", "T")
UNARY = (NOT, "X", "F", "G", "Y", "Z", "O", "H")

# Operators that a slip exchanges for each other.
_CLASSES = ((NOT,), tuple("XFG"), (AND, OR), tuple("UWRM"), (IMPLIES, IFF, XOR), tuple("YZOH"), tuple("ST"))
_CLASS_OF = {op: members for members in _CLASSES for op in members}
_MIRROR_IMAGES = {"X": "YZ", "F": "O", "G": "H", "U": "S", "W": "S", "R": "T", "M": "T"}
_MOST_OPERATORS = 5
_LARGEST_SIDE = 9
_MOST_MISSES = 20_000
_A, _B, _C = ATOMS[:3]

Stream = Iterator[Term]


def chosen_operators(operators: Sequence[str] | None, past: bool) -> tuple[str, ...]:
    if operators is None:
        return FUTURE + PAST * past
    if unknown := set(operators).difference(FUTURE, PAST):
        raise ValueError(f"unknown operators {sorted(unknown)}: choose from {' '.join(FUTURE + PAST)}")
    return tuple(operators)


@cache
def textbook_laws() -> list[Rule]:
    lines = Path(__file__).with_name("textbook.rules").read_text(encoding="utf-8").splitlines()
    return [parse_rule(line, "law") for line in lines if line and not line.startswith("#")]


@cache
def known_laws() -> list[Rule]:
    """Those of the textbooks and of the catalogue, less the calculi that only derive conditions."""
    groups = [group for group in GROUPS if group not in ("implication", "tableau")]
    built_in = [rule_named(name) for group in groups for name in rule_names(group)]
    # Dualizing leaves `->`, `<->` and `xor` alone. That may break a law, but its sides are still good inputs.
    laws = [*textbook_laws(), *map(dual_rule, textbook_laws()), *built_in]
    return [law for law in laws if not law.names(CONTEXT)]


def sides_of(laws: Iterable[Rule], operators: Sequence[str]) -> list[Term]:
    """The left sides first."""
    pairs = [(term_of(law.lhs), term_of(law.rhs)) for law in laws]
    sides = dict.fromkeys(map(canonical, chain(*zip(*pairs, strict=True))))
    allowed = set(operators)
    return [side for side in sides if allowed >= set(operators_in(side)) and _count(side) <= _LARGEST_SIDE]


class Inputs:
    """The same for the same seed. Each comes with the name of its kind."""

    def __init__(self, operators: Sequence[str], seed: int, laws: Sequence[Rule] | None = None) -> None:
        self._operators = operators
        self._allowed = set(operators)
        self._random = Random(seed)
        self._laws = known_laws() if laws is None else laws
        self.sides = sides_of(self._laws, operators)
        self._seen: set[str] = set()

    def __iter__(self) -> Iterator[tuple[str, Term]]:
        for kind, terms in (("small", self._tiny()), ("laws", iter(self.sides))):
            for term in filter(self.is_new, terms):
                # A rule may be written for one order of the operands only.
                yield from ((kind, one) for one in dict.fromkeys([term, renamed(mirrored(term))]))
        # Each stream with its share of the inputs, until it ends.
        streams = [
            ("small", self._small(), 24),
            ("near misses", self._near_misses(), 16),
            ("shapes", self._shapes_of_laws(), 22),
            ("shapes", chain(self._twins(), self._all_shapes()), 24),
            ("side conditions", self._side_conditions(), 6),
            ("contexts", self._in_contexts(), 1),
            ("random", self._random_terms(), 1),
        ]
        if not self._allowed.isdisjoint(PAST):
            streams.append(("past", self._past(), 40))
        fresh = [(kind, self._unseen(stream), share) for kind, stream, share in streams]
        while found := [
            (kind, term) for kind, one, n in fresh for _, term in zip(range(n), one, strict=False)
        ]:
            for kind, term in found:
                yield kind, mirrored(term) if self._random.random() < 0.5 else term

    def is_new(self, term: Term) -> bool:
        """Whether the term may be an input, and has not been one. It counts as one from now on."""
        if (key := fingerprint(term)) in self._seen or not self._allowed.issuperset(operators_in(term)):
            return False
        self._seen.add(key)
        return True

    def variants(self, term: Term) -> Stream:
        """Other ways to share the atoms, the operands on their own, and what a side condition might miss."""
        if not self._allowed.isdisjoint(PAST) and not set(PAST).isdisjoint(operators_in(term)):
            # A rule about the past may be right at the first position only.
            yield from (("X", term), ("X", ("X", term)), ("G", term), ("F", term))
        if _count(term) <= _MOST_OPERATORS + 1:
            yield from term[1:]
            yield from _finer_sharings(term)

    def _tiny(self) -> Stream:
        """Up to one operator, with constants."""
        for shape in chain(_shapes(0, self._operators), _shapes(1, self._operators)):
            yield from _with_constants(shape)

    def _small(self) -> Stream:
        """Two operators in every way, and three with as few atoms as they can have."""
        for shape in _shapes(2, self._operators):
            yield from _sharings(shape)
        main = [op for op in self._operators if op not in (IFF, XOR, *PAST)]
        three = chain.from_iterable(map(_coarsest_sharings, self._shuffled(_shapes(3, main))))
        constants = chain.from_iterable(map(_with_constants, _shapes(2, self._operators)))
        yield from _in_turn([three, three, three, constants])

    def _near_misses(self) -> Stream:
        sides = [side for side in self.sides if 3 <= _count(side) <= _MOST_OPERATORS]
        yield from chain.from_iterable(map(near_misses, sides))
        yield from chain.from_iterable(map(near_misses, self.sides))
        for side in sorted(sides, key=_count, reverse=True):
            yield from (term for term in edited(side, _restructured) if _count(term) <= _MOST_OPERATORS)

    def _shapes_of_laws(self) -> Stream:
        """Each side with all other operators of the same classes. Small families are complete first."""
        sides = [side for side in self.sides if 3 < _count(side) <= _MOST_OPERATORS]
        skeletons = dict.fromkeys(canonical(_skeleton(side)) for side in sides)
        families = [self._shuffled(self._family(skeleton)) for skeleton in skeletons]
        return _in_turn([chain.from_iterable(map(_coarsest_sharings, family)) for family in families])

    def _twins(self) -> Stream:
        """Rules that merge two operands of the same shape, as in `X(a U b) & X(c U b)`."""
        for shape in _shapes(2, [op for op in self._operators if op not in (IFF, XOR)], plain=True):
            if len(leaves(shape)) == 2:
                for op, row in product((AND, OR), [(_A, _C), (_C, _B), (_B, _A)]):
                    yield op, with_leaves(shape, ATOMS), with_leaves(shape, row)

    def _all_shapes(self) -> Stream:
        """All with four and then five operators, by skeleton. Small families come first."""
        classes = [NOT, "X", AND, "U", IMPLIES]
        skeletons = [one for n in (4, 5) for one in _shapes(n, classes, plain=True)]
        for skeleton in sorted(skeletons, key=_cost):
            for shape in self._family(skeleton):
                if _is_plain(shape):
                    yield from _coarsest_sharings(shape)

    def _side_conditions(self) -> Stream:
        """Eventual and universal operands, and operands that imply each other."""
        conditional = sides_of([law for law in self._laws if law.conditions], self._operators)
        small = [with_leaves(shape, ATOMS) for n in (1, 2) for shape in _shapes(n, self._operators[:10])]
        for term in chain(small, conditional):
            yield from _with_special_operands(term)
        for term in chain.from_iterable(map(near_misses, conditional)):
            yield from _with_special_operands(term)

    def _in_contexts(self) -> Stream:
        """A side of a law, or a near miss, with larger operands and under up to three operators."""
        random = self._random
        while self.sides:
            term = random.choice(self.sides)
            term = random.choice([term, random.choice([term, *near_misses(term)])])
            term = replaced(term, {one: self._tree(random.choice([1, 1, 2, 3])) for one in atoms_in(term)})
            for op in random.choices(self._operators or [NOT], k=random.randint(1, 3)):
                term = (op, term) if op in UNARY else (op, *self._shuffled([term, self._tree(1)]))
            yield term

    def _random_terms(self) -> Stream:
        while True:
            yield self._tree(self._random.randint(6, 16))

    def _past(self) -> Stream:
        """Three operators with one of the past, and the mirror images of laws and of their near misses."""
        main = [op for op in self._operators if op not in (IFF, XOR, IMPLIES)]
        three = [shape for shape in _shapes(3, main) if not set(PAST).isdisjoint(operators_in(shape))]
        images = [image for side in self.sides for image in _mirror_images(side)]
        return _in_turn(
            [
                chain(images, *map(near_misses, images)),
                chain.from_iterable(map(_coarsest_sharings, self._shuffled(three))),
            ]
        )

    def _family(self, skeleton: Term) -> list[Term]:
        if len(skeleton) == 1:
            return [skeleton]
        ops = (IMPLIES,) if skeleton[0] == IMPLIES else _CLASS_OF[skeleton[0]]
        return list(product([op for op in ops if op in self._allowed], *map(self._family, skeleton[1:])))

    def _unseen(self, terms: Stream) -> Stream:
        """With few operators, a stream may run out of new terms."""
        misses = 0
        for term in terms:
            misses = 0 if self.is_new(term) else misses + 1
            if not misses:
                yield term
            elif misses > _MOST_MISSES:
                return

    def _tree(self, size: int) -> Term:
        random = self._random
        ops = [op for op in self._operators if op in UNARY or size > 2]
        if size < 2 or not ops:
            return random.choice(ATOMS[:3] * 10 + CONSTANTS)
        if (op := random.choice(ops)) in UNARY:
            return op, self._tree(size - 1)
        left = random.randint(1, size - 2)
        return op, self._tree(left), self._tree(size - 1 - left)

    def _shuffled(self, terms: Iterable[Term]) -> list[Term]:
        self._random.shuffle(found := list(terms))
        return found


def near_misses(term: Term) -> Stream:
    """The term with one slip: in an operator, in all its occurrences, in an operand, or in their order."""
    names = atoms_in(term)

    def slips(node: Term) -> Stream:
        op, *args = node
        if not args:
            yield from (other for other in (CONSTANTS if node in CONSTANTS else names) if other != node)
            return
        yield from ((other, *args) for other in _CLASS_OF[op] if other != op)
        if len(args) == 1:
            yield args[0]
        elif op not in (AND, OR):
            yield op, args[1], args[0]

    yield from edited(term, slips)
    for op in dict.fromkeys(operators_in(term)):
        yield from (_respelled(term, {op: other}) for other in _CLASS_OF[op] if other != op)


def _restructured(node: Term) -> Stream:
    """A larger slip: one more prefix operator, an operator of another class, or F and G spelled out."""
    op, *args = node
    yield from ((new, node) for new in UNARY[:4] if new != op or op == "X")
    if len(args) == 2:
        yield from ((new, *args) for new in (AND, OR, IMPLIES, "U", "R"))
    elif op in ("F", "G"):
        yield ("U", CONSTANTS[1], *args) if op == "F" else ("R", CONSTANTS[0], *args)


def _count(term: Term) -> int:
    return len(operators_in(term))


def _respelled(term: Term, ops: dict[str, str]) -> Term:
    return (ops.get(term[0], term[0]), *(_respelled(arg, ops) for arg in term[1:]))


def _mirror_images(term: Term) -> Stream:
    for choice in (0, -1):
        yield _respelled(term, {op: images[choice] for op, images in _MIRROR_IMAGES.items()})


def _shapes(operators: int, choices: Sequence[str], plain: bool = False) -> list[Term]:
    """All trees with this many operators. Each leaf is `a`."""
    levels = [[_A]]
    for number in range(operators):
        level: list[Term] = [(op, arg) for op in choices if op in UNARY for arg in levels[number]]
        for op, left in product([op for op in choices if op not in UNARY], range(number + 1)):
            level += [(op, *args) for args in product(levels[left], levels[number - left])]
        distinct = {fingerprint(shape): shape for shape in level}.values()
        levels.append([shape for shape in distinct if not plain or _is_plain(shape)])
    return levels[-1]


def _is_plain(term: Term) -> bool:
    """Nearly every rewriter starts by removing `!!`, `FF` and `GG`, and would never see the rest."""
    return not any(twice in fingerprint(term) for twice in ("!!", "FF", "GG"))


def _skeleton(term: Term) -> Term:
    """The first operator of each class stands for the class."""
    return (_CLASS_OF[term[0]][0], *map(_skeleton, term[1:])) if len(term) > 1 else _A


def _cost(skeleton: Term) -> float:
    """The size of the family, over a guess at how likely a rule is to have a left side from it."""
    cost = 1.0
    for op, *args in subterms(skeleton):
        if args:
            inner_negation = op == NOT and len(args[0]) > 1
            cost *= {NOT: 2 + 3 * inner_negation, "X": 2.5, AND: 4, "U": 10, IMPLIES: 8}[op]
    return cost


@cache
def _partitions(places: int) -> list[tuple[Term, ...]]:
    """Each way to give atoms to so many places, up to renaming. Those with the most atoms come first."""
    rows: list[tuple[Term, ...]] = [()]
    for _ in range(places):
        rows = [(*row, name) for row in rows for name in ATOMS[: len(set(row)) + 1]]
    return sorted(rows, key=lambda row: -len(set(row)))


def _sharings(shape: Term) -> Stream:
    return (with_leaves(shape, row) for row in _partitions(len(leaves(shape))))


def _with_constants(shape: Term) -> Stream:
    places = len(leaves(shape))
    for row in product((_A, _B, *CONSTANTS), repeat=places):
        if places < 3 or sum(leaf in CONSTANTS for leaf in row) == 1:
            yield renamed(with_leaves(shape, row))


def _repeats_operand(term: Term) -> bool:
    return len(term) > 1 and (term[1:2] == term[2:] or any(map(_repeats_operand, term[1:])))


def _coarsest_sharings(shape: Term) -> Stream:
    """One atom, or two where one would make both operands of an operator the same, as in `a U a`."""
    if not _repeats_operand(shape):
        yield shape
        return
    for row in product((_A, _B), repeat=len(leaves(shape)) - 1):
        if not _repeats_operand(term := with_leaves(shape, (_A, *row))):
            yield term


def _finer_sharings(term: Term) -> Stream:
    """Some occurrences of the atoms get atoms of their own."""
    old = leaves(term)
    if len(old) > _MOST_OPERATORS:
        return
    for row in _partitions(len(old)):
        if len(set(zip(row, old, strict=True))) == len(set(row)):
            yield with_leaves(term, [a if a in CONSTANTS else b for a, b in zip(old, row, strict=True)])


_SPECIAL: tuple[Callable[[Term], Term], ...] = (
    lambda term: ("F", term),
    lambda term: ("G", term),
    lambda term: ("G", ("F", term)),
)


def _with_special_operands(term: Term) -> Stream:
    names = atoms_in(term)
    for special in _SPECIAL:
        yield replaced(term, {name: special(name) for name in names})
        yield from (replaced(term, {name: special(name)}) for name in names)
    other = ATOMS[len(names)]
    for weak, strong in product(names, repeat=2):
        if weak != strong:
            yield replaced(term, {weak: (OR, strong, other)})
            yield replaced(term, {weak: (NOT, strong)})


def _in_turn(streams: list[Stream]) -> Stream:
    while streams:
        firsts = [(stream, term) for stream in streams if (term := next(stream, None))]
        yield from (term for _, term in firsts)
        streams = [stream for stream, _ in firsts]
