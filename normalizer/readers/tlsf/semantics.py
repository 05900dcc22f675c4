"""The one formula that a TLSF specification stands for.

The format is that of Jacobs, Klein and Schirmer, "A High-Level LTL Synthesis Format: TLSF v1.1" (2016).
"""

from collections.abc import Iterable, Mapping
from itertools import product

from normalizer.errors import ParseError
from normalizer.formula import AND, FALSE, IMPLIES, NOT, TRUE, Formula, atom
from normalizer.limits import Limits
from normalizer.readers.diagnostics import Reading
from normalizer.readers.tlsf.evaluator import Evaluator
from normalizer.readers.tlsf.parser import (
    Signal,
    Specification,
    SpecificationParser,
    title_in,
    without_comments,
)
from normalizer.readers.tlsf.values import Bits, Bus, ExpansionLimit, Tree, Trees
from normalizer.syntax.parse_tree import NAME, Node, lowered

_WIDEST_COUNTED = 10


def read_tlsf(text: str, limits: Limits, params: Mapping[str, int]) -> Reading:
    """Reads a whole specification, or one formula as a section holds it."""
    if len(text) > limits.max_input:
        raise limits.exceeded("max_input")
    text = without_comments(text)
    parser = SpecificationParser(text, limits)
    if parser.token(0)[0] not in ("INFO", "GLOBAL", "MAIN") or parser.token(parser.token(0)[2])[0] != "{":
        root, end = parser.expression(0)
        if text[end:].strip() not in ("", ";"):
            raise parser.unexpected(end, "an operator or the end of the formula")
        evaluator = Evaluator(text, limits, {}, is_bare=True)
        evaluator.names |= params
        return Reading(lowered(evaluator.formula(root), _leaf, limits), list(parser.ambiguities.values()))
    expansion = _Expansion(text, limits, parser.specification(), params)
    formula = lowered(expansion.formula(), _leaf, limits)
    outputs, inputs = tuple(expansion.outputs), tuple(expansion.inputs)
    return Reading(formula, list(parser.ambiguities.values()), title_in(text), outputs=outputs, inputs=inputs)


def _leaf(node: Node) -> Formula:
    return atom(node.text) if node.op == NAME else TRUE if node.op == "1" else FALSE


class _Expansion:
    def __init__(self, text: str, limits: Limits, found: Specification, params: Mapping[str, int]) -> None:
        self.inputs: list[str] = []
        self.outputs: list[str] = []
        self._text = text
        self._found = found
        self._evaluator = Evaluator(text, limits, found.definitions, is_bare=False)
        self._sections: dict[str, list[Tree]] = {name: [] for name in found.sections}
        self._atoms: set[str] = set()
        if unknown := params.keys() - found.parameters:
            known = f"its parameters are {', '.join(found.parameters)}" if found.parameters else "it has none"
            offset = found.definitions[found.parameters[0]].offset if found.parameters else text.find("INFO")
            raise ParseError(f"this specification has no parameter {min(unknown)}: {known}", text, offset)
        self._evaluator.names |= params
        for values in found.enumerations.values():
            self._evaluator.names |= {name: Bits(patterns) for name, patterns in values.items()}

    def formula(self) -> Tree:
        evaluator, offset = self._evaluator, 0
        try:
            for signal in self._found.signals:
                offset = signal.name.offset
                self._declare(signal)
            size = 0
            for name, nodes in self._found.sections.items():
                for node in nodes:
                    self._sections[name].append(tree := evaluator.formula(node))
                    offset, size = node.offset, size + tree.size
                    evaluator.operators.check_size(size)
        except ExpansionLimit as limit:
            raise evaluator.oversized(limit, offset) from None
        joined = {name: evaluator.trees.join(AND, parts) for name, parts in self._sections.items()}
        return _assembled(evaluator.trees, joined, self._found.is_strict)

    def _declare(self, signal: Signal) -> None:
        evaluator, name = self._evaluator, signal.name.text
        if signal.enumeration:
            width = self._restrict(signal, signal.enumeration)
        elif signal.width:
            width = evaluator.number(signal.width)
            if width < 0:
                raise ParseError(f"the bus {name} would have {width} bits", self._text, signal.width.offset)
        else:
            evaluator.names[name] = evaluator.trees.signal(name)
            self._add_atoms(signal, [name])
            return
        evaluator.operators.spend(4 * width)
        evaluator.names[name] = Bus(name, width)
        self._add_atoms(signal, [f"{name}_{index}" for index in range(width)])

    def _add_atoms(self, signal: Signal, atoms: list[str]) -> None:
        if twice := self._atoms.intersection(atoms):
            reason = f"a signal and a bit of a bus would both be the atom {min(twice)}: rename one"
            raise ParseError(reason, self._text, signal.name.offset)
        self._atoms.update(atoms)
        (self.outputs if signal.is_output else self.inputs).extend(atoms)

    def _restrict(self, signal: Signal, kind: Node) -> int:
        """Let an enumerated signal take only the listed values, and return its width."""
        values = self._found.enumerations.get(kind.text)
        if not values:
            raise ParseError(
                f"there is no enumeration {kind.text}; is a ';' missing?", self._text, kind.offset
            )
        patterns = [pattern for listed in values.values() for pattern in listed]
        width, trees = len(patterns[0]), self._evaluator.trees
        self._evaluator.operators.spend(width * len(patterns))
        if width > _WIDEST_COUNTED or len(_words(patterns)) < 2**width:
            is_listed = trees.has_value(Bus(signal.name.text, width), patterns)
            self._sections["ASSERT" if signal.is_output else "REQUIRE"].append(is_listed)
        return width


def _words(patterns: Iterable[str]) -> set[tuple[str, ...]]:
    return {
        word for pattern in set(patterns) for word in product(*(bit.replace("*", "01") for bit in pattern))
    }


def _assembled(trees: Trees, section: Mapping[str, Tree], is_strict: bool) -> Tree:
    def always(tree: Tree) -> Tree:
        return tree if tree is trees.true else trees.build("G", (tree,))

    required, asserted = section["REQUIRE"], section["ASSERT"]
    safety = always(asserted)
    if is_strict and trees.true not in (required, asserted):
        safety = trees.build("W", (asserted, trees.build(NOT, (required,))))
    assumed = trees.join(AND, (always(required), section["ASSUME"]))
    guaranteed = trees.join(AND, (trees.true if is_strict else safety, section["GUARANTEE"]))
    promised = (
        section["PRESET"],
        safety if is_strict else trees.true,
        trees.build(IMPLIES, (assumed, guaranteed)),
    )
    return trees.build(IMPLIES, (section["INITIALLY"], trees.join(AND, promised)))
