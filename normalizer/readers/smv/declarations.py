"""Parse the modules of a NuSMV or nuXmv model into a symbol table, and find their LTL properties."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise

from normalizer.errors import LtlError, ParseError
from normalizer.limits import Limits
from normalizer.models.elaborator import ARRAY
from normalizer.models.symbols import (
    MAIN,
    RUNNING,
    Array,
    Declaration,
    Definition,
    Instantiation,
    Model,
    Module,
    Range,
    Type,
    Unread,
    Word,
)
from normalizer.properties import Domain
from normalizer.readers.model_parser import Contents, Stretch
from normalizer.readers.preprocessor import Source
from normalizer.readers.smv.parser import HEADING, QUOTED, ExpressionParser, unquoted
from normalizer.syntax.dialects import MINUS
from normalizer.syntax.parse_tree import NAME, NUMBER, Node
from normalizer.syntax.terms import is_variable, spelled

_OTHER_PROPERTIES = ("SPEC", "CTLSPEC", "INVARSPEC", "PSLSPEC", "COMPUTE")
_VARIABLES = ("VAR", "IVAR", "FROZENVAR")
_BEHAVIOUR = ("ASSIGN", "INIT", "INVAR", "TRANS", "FAIRNESS", "JUSTICE", "COMPASSION")
_OTHER_SECTIONS = ("MODULE", "LTLSPEC", "DEFINE", "MDEFINE", "CONSTANTS", "ISA", "PRED", "MIRROR")
# NuSMV allows these as names, so they start a section only at the start of a line.
_NUXMV_KEYWORDS = r"(?m:^)[ \t]*(?:FUN|URGENT|PARSYNTH)"
_KEYWORD = re.compile(
    rf"{QUOTED}|(?<![\w$#.-])({'|'.join(_OTHER_PROPERTIES + _VARIABLES + _BEHAVIOUR + _OTHER_SECTIONS)}"
    rf"|{_NUXMV_KEYWORDS})(?![\w$#.]|-(?![-]))"
)
_SIMPLE_TYPES = {
    name: Domain(kind) for kind in ("boolean", "integer", "real") for name in (kind, kind.capitalize())
}
_DEEPEST_ARRAY = 50


def _sections(code: str) -> Iterator[tuple[str, int, int]]:
    starts = [
        (found[1].strip(), found.end() - len(found[1].strip()))
        for found in _KEYWORD.finditer(code)
        if found[1]
    ]
    for (keyword, start), (_, end) in pairwise([*starts, ("", len(code))]):
        yield keyword, start, end


def _model(source: Source) -> Model:
    return contents(source).model


@lru_cache(maxsize=8)
def contents(source: Source) -> Contents:
    model = Model(source.file, "smv", source.macros())
    model.recipe, model.expanded = (_model, (source,)), ExpressionParser.expander(model.macros)
    properties = ((start, end) for keyword, start, end in _sections(source.code) if keyword == "LTLSPEC")
    code = source.expanded(model.macros, properties) if model.macros else source.code
    name, line, counted = MAIN, 1, 0
    found: list[Stretch] = []
    skipped: list[str] = []
    bases: dict[str, list[str]] = {}
    for keyword, start, end in _sections(code):
        line, counted = line + code.count("\n", counted, start), start
        if keyword == "LTLSPEC":
            heading = HEADING.match(code, start, end)
            found.append(Stretch(start, end, heading[1] and unquoted(heading[1]) if heading else None, name))
        elif keyword in _OTHER_PROPERTIES:
            skipped.append(f"{keyword} on line {source.origin(line)[1]}")
        elif keyword in _BEHAVIOUR or keyword == "URGENT":
            model.behaviour += [keyword] * (keyword not in model.behaviour)
        else:
            parser = _SectionParser(code[start + len(keyword) : end], model, source, line)
            if keyword == "MODULE":
                name = parser.heading(is_first=MAIN not in bases)
                bases.setdefault(name, [])
            elif keyword == "ISA":
                bases.setdefault(name, []).append(parser.token(0)[0])
            else:
                parser.section(keyword, model.modules[name])
    model.is_open = not source.unread and not any(module.declarations for module in model.modules.values())
    for module in model.modules.values() if model.has_processes else ():
        module.names.add(RUNNING)
    more = f" and {len(skipped) - 3} more" if len(skipped) > 3 else ""
    notes = [f"skipped {', '.join(skipped[:3])}{more}: only LTLSPEC is read"] if skipped else []
    return Contents(model, code, _placed(model, found, bases), notes)


def _placed(model: Model, properties: list[Stretch], bases: dict[str, list[str]]) -> list[Stretch]:
    """Resolve `ISA`, and give an instance to each module that has a property and no instance."""
    modules, heirs = model.modules, dict[str, list[str]]()
    for name in bases:
        inherited = list(bases[name])
        for base in inherited:
            inherited += [one for one in bases.get(base, ()) if one not in inherited]
            heirs.setdefault(base, []).append(name)
            for member, declaration in modules[base].declarations.items() if base in modules else ():
                modules[name].declare(member, declaration)
    used = {name for module in modules.values() for name in _parts(module)}
    tops = [name for name in modules if name not in used]
    has_main = MAIN in bases or modules[MAIN].declarations
    if not has_main and len(tops) == 2 and not modules[tops[1]].parameters:
        modules[MAIN] = modules.pop(tops[1])
        properties = [one._replace(module=MAIN) if one.module == tops[1] else one for one in properties]
    reached = [MAIN]
    for name in reached:
        reached += [one for one in _parts(modules[name]) if one in modules and one not in reached]
    placed = []
    for one in properties:
        users = [name for name in (one.module, *heirs.get(one.module, ())) if name in reached]
        if model.is_open:
            users = [MAIN]
        elif not users:
            free = one.module
            while free in modules[MAIN].declarations:
                free += "_"
            unknown = tuple(
                Node(NAME, text=f"{free}'s parameter {name}") for name in modules[one.module].parameters
            )
            modules[MAIN].declare(free, Declaration(Instantiation(one.module, unknown), model.file))
            reached += (users := [one.module])
        placed += [one._replace(module=name) for name in users]
    return placed


def _parts(module: Module) -> set[str]:
    kinds = (declaration.innermost for declaration in module.declarations.values())
    return {kind.module for kind in kinds if isinstance(kind, Instantiation)}


class _SectionParser(ExpressionParser):
    """Reads one section. A declaration that it cannot read costs that name alone."""

    def __init__(self, text: str, model: Model, source: Source, line: int) -> None:
        super().__init__(text, Limits(max_input=sys.maxsize))
        self._model, self._source = model, source
        self._line, self._counted = line, 0

    def _place(self, position: int) -> str:
        self._line += self.text.count("\n", self._counted, position)
        self._counted = position
        return self._source.place(self._line)

    def heading(self, is_first: bool) -> str:
        name, _, position = self.token(0)
        place, parameters = self._place(0), tuple[Node, ...]()
        try:
            if self.token(position)[0] == "(":
                parameters, _ = self.items(self.token(position)[2], ")")
        except LtlError:
            raise LtlError(f"the parameters of the module {name} ({place}) cannot be read") from None
        if name in self._model.modules and not (name == MAIN and is_first):
            raise LtlError(f"the module {name} ({place}) is declared twice")
        self._model.modules.setdefault(name, Module(tuple(node.text for node in parameters)))
        return name

    def section(self, keyword: str, module: Module) -> None:
        if keyword == "CONSTANTS":
            position = 0
            while (token := self.token(position))[0]:
                if self.is_name(position):
                    self._model.constants[unquoted(token[0])] = None
                position = token[2]
        elif keyword in _VARIABLES or keyword == "FUN":
            self._declarations(module, ":", self._type, frozen=keyword == "FROZENVAR")
        elif keyword in ("DEFINE", "MDEFINE"):
            self._declarations(module, ":=", self._definition)

    def _declarations(
        self, module: Module, sign: str, read: Callable[[int], tuple[Type, int]], frozen: bool = False
    ) -> None:
        position = 0
        while (token := self.token(position))[0]:
            name, start, position = token
            place = self._place(start)
            if not self.is_name(start):
                continue
            try:
                target, position = self.declared_name(start)
                name = spelled(target) if is_variable(target) else name
                kind, position = read(self.expect(sign, position))
                position = self.expect(";", position, "an operator") if self.token(position)[0] else position
            except LtlError as error:
                kind = Unread(error.reason if isinstance(error, ParseError) else str(error))
                position = self._next_declaration(position, sign)
            module.declare(unquoted(name).removeprefix("self."), Declaration(kind, place, frozen))

    def _next_declaration(self, position: int, sign: str) -> int:
        """After a semicolon that ends no arm of a `case`."""
        depth = 0
        while (token := self.token(position))[0]:
            depth += (token[0] == "case") - (token[0] == "esac")
            position = token[2]
            if token[0] == ";" and depth <= 0:
                break
        return position

    def _definition(self, position: int) -> tuple[Type, int]:
        body, position = self.expression(position)
        return Definition(body), position

    def _other_leaf(self, token: str, start: int, end: int) -> tuple[Node, int]:
        if token != "[":
            return super()._other_leaf(token, start, end)
        elements, end = self.items(end, "]")
        return Node(ARRAY, elements, start), end

    def _type(self, position: int, depth: int = 0) -> tuple[Type, int]:
        token, start, end = self.token(position)
        following = self.token(end)
        if token in _SIMPLE_TYPES:
            return _SIMPLE_TYPES[token], end
        if token == "word" or (token in ("signed", "unsigned") and following[0] == "word"):
            width, end = self.expression(self.expect("[", end if token == "word" else following[2]))
            return Word(width, token == "signed"), self.expect("]", end)
        if token == "{":
            members, end = self.items(end, "}")
            return self._enumeration(members, start), end
        if token == "array" and depth < _DEEPEST_ARRAY:
            indices, end = self._range(end)
            element, end = self._type(self.expect("of", end), depth + 1)
            return Array(indices, element), end
        if is_process := token == "process":
            self._model.has_processes = True
            token, start, end = following
            following = self.token(end)
        if self.is_name(start) and following[0] in ("", ";"):
            return Instantiation(token, (), is_process), end
        if self.is_name(start) and following[0] == "(":
            arguments, end = self.items(following[2], ")")
            if self.token(end)[0] in ("", ";"):
                return Instantiation(token, arguments, is_process), end
        return self._range(position)

    def _range(self, position: int) -> tuple[Range, int]:
        node, end = self.expression(position)
        if node.op != "..":
            raise self.error("its type is not one that is known here", position)
        return Range(*node.args), end

    def _enumeration(self, members: tuple[Node, ...], start: int) -> Domain:
        values: list[str | int] = []
        for member in members:
            number = member.args[0] if member.op == MINUS else member
            if number.op == NUMBER and re.fullmatch("[0-9]{1,30}", number.text):
                values.append(int(spelled(member)))
            elif is_variable(member):
                values.append(spelled(member))
            else:
                raise self.error("an enumeration lists names and integers", start)
        if set(values) == {"TRUE", "FALSE"}:
            return Domain("boolean")
        if not values or {"TRUE", "FALSE"} & set(values):
            raise self.error("an enumeration lists names and integers", start)
        self._model.constants.update(dict.fromkeys(value for value in values if isinstance(value, str)))
        return Domain("enumeration", values=tuple(values))
