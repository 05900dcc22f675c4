"""Read one formula, in any syntax."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Container, Mapping
from typing import NamedTuple, Protocol

from normalizer.errors import AtomWarning, LimitError, LtlError, OversizedText, ParseError
from normalizer.formula import Formula, subformulas
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.options import check_choice
from normalizer.properties import NO_TYPES, Domain, Property
from normalizer.readers.diagnostics import CTL, LTLF, PRISM_ADVICE, PRISM_OPERATOR, Ambiguity, Reading
from normalizer.readers.spot.ambiguity import AmbiguityParser

SYNTAXES = ("spot", "tlsf", "smv", "spin", "owl", "lbt")
# Past this, a second attempt in each other syntax would be felt.
_LONGEST_RETRIED = 100_000
SUFFIX_WARNINGS = ("value", "sum")
"""The kinds of warning about `x=1`."""
_SUFFIXED = (
    r'(?P<before>(?:[\w.]++\s*+[+*]\s*+)*+)(?P<word>[\w.]++|"(?:[^"\\]|\\.)*")(?:\s*=(?P<digit>[01]))?'
)


class SpotFormula(Protocol):
    """A `spot.formula`, described without importing Spot."""

    def kindstr(self) -> str: ...


FormulaLike = str | Formula | Property | SpotFormula


class Setting(NamedTuple):
    """All that a formula's meaning and warnings depend on, apart from its text."""

    syntax: str = "spot"
    whole_words: bool = False
    limits: Limits = DEFAULT_LIMITS
    params: tuple[tuple[str, int], ...] = ()
    types: Mapping[str, Domain] = NO_TYPES
    elsewhere: Container[str] = ()
    """Names that stand alone in the same file."""
    line: int = 1
    ambiguities: tuple[Ambiguity, ...] = ()
    """Warnings that the rest of the file gives."""


def parse(
    source: FormulaLike, *, syntax: str = "spot", whole_words: bool = False, limits: Limits = DEFAULT_LIMITS
) -> Formula:
    """Read text, or convert a `spot.formula`. A `Formula` is returned as it is.

    `syntax` is "spot", "tlsf", "smv", "spin", "owl" or "lbt". With `whole_words`, a word such as
    `Grant` is one atom, where Spot reads `G(rant)`.
    """
    if isinstance(source, Formula):
        return source
    check_choice("syntax", syntax, SYNTAXES)
    return _property(source, Setting(syntax, whole_words, limits)).formula


def as_property(source: FormulaLike, limits: Limits = DEFAULT_LIMITS) -> Property:
    """Like `parse`, and keeps what text or a property says beside the formula."""
    return _property(source, Setting(limits=limits))


def _property(source: FormulaLike, setting: Setting) -> Property:
    if isinstance(source, Property):
        return source
    if isinstance(source, Formula):
        return Property(source)
    if isinstance(source, str):
        found = read_text(source, setting)
        for warning in found.warnings:
            warnings.warn(str(warning), AtomWarning, stacklevel=3)
        return found
    if not hasattr(source, "kindstr"):
        raise TypeError(f"expected text, a Formula or a spot.formula, not {type(source).__name__}")
    from normalizer.readers.spot.formula_objects import from_spot

    return Property(from_spot(source))


def read_text(text: str, setting: Setting, with_advice: bool = True) -> Property:
    """`with_advice` adds to an error the name of any other syntax that reads the text."""
    if setting.syntax == "spot":
        parser = AmbiguityParser(text, setting.whole_words, setting.limits)
        try:
            formula = parser.whole_text()
        except ParseError:
            pass
        else:
            reading = Reading(formula, parser.ambiguities(formula, elsewhere=setting.elsewhere))
            return _described(reading, text, setting, is_spot=not setting.whole_words)
    try:
        return _described(_reading(text, setting), text, setting, is_spot=False)
    except ParseError as error:
        # A parser sees the text without its comments.
        reason = error.reason + (_other_syntax(text, setting, error) if with_advice else "")
        raise type(error)(reason, text, min(error.offset, len(text))) from None


def _described(reading: Reading, text: str, setting: Setting, is_spot: bool) -> Property:
    formula, ambiguities, name, comparisons, types, outputs, inputs, pasted = reading
    placed = tuple(ambiguity.placed(text, setting.line) for ambiguity in (*setting.ambiguities, *ambiguities))
    found = Property(
        formula, name, setting.line, placed, comparisons, types, outputs, text if is_spot else None, inputs
    )
    if setting.syntax in ("smv", "spin") and getattr(setting.types, "is_empty", True):
        return found._replace(untyped=(text, setting.syntax, setting.limits), as_read=formula)
    if any(ambiguity.kind in SUFFIX_WARNINGS for ambiguity in ambiguities):
        return found._replace(suffixed=(text, setting.whole_words), as_read=formula)
    if pasted:
        return found._replace(parts=(_described(pasted, text, setting, is_spot),), as_read=formula)
    return found


def with_comparisons(found: Property, is_number: Callable[[str], bool]) -> Property:
    """To Spot, `x=1` is x and `x=0` is its negation. Where x is a number, make them comparisons."""
    if not found.suffixed:
        return found
    from normalizer.readers.spot.extended import ExtendedParser

    (text, whole_words), atoms = found.suffixed, {node.name for node in subformulas(found.formula)}
    compared = []

    def spelled_out(match: re.Match[str]) -> str:
        before, word, digit = match["before"] or "", match["word"], match["digit"]
        if not digit:
            return match[0]
        name = word
        if not word.startswith('"') and not is_number(word):
            # Operators may be glued to the name.
            name = next((word[start:] for start in range(len(word)) if word[start:] in atoms), word)
        start = f"{before}{word.removesuffix(name)} "
        if is_number(name) or any(map(is_number, re.findall(r"[\w.]+", before))):
            compared.append(name)
            return f"{start}{name} == {digit}"
        return f"{start}({'!' * (digit == '0')}{name})"

    parser = ExtendedParser(re.sub(_SUFFIXED, spelled_out, text), whole_words, DEFAULT_LIMITS, compare=True)
    if not compared:
        return found
    return Property(
        parser.whole_text(), found.name, found.line, (), frozenset(parser.comparisons), found.types
    )


def _reading(text: str, setting: Setting) -> Reading:
    """Each syntax is loaded when it is first met."""
    limits = setting.limits
    try:
        if setting.syntax == "spot":
            return _extended(text, setting)
        if setting.syntax == "tlsf":
            from normalizer.readers.tlsf.semantics import read_tlsf

            return read_tlsf(text, limits, dict(setting.params))
        if setting.syntax == "smv":
            from normalizer.readers.smv.parser import read_smv

            return read_smv(text, limits, setting.types)
        if setting.syntax == "spin":
            from normalizer.readers.promela.parser import read_spin

            return read_spin(text, limits, setting.types)
        from normalizer.readers import lbt, owl

        return (owl.read_owl if setting.syntax == "owl" else lbt.read_lbt)(text, limits)
    except OversizedText:
        raise
    except LimitError as error:
        raise OversizedText(str(error), text, len(text) - len(text.lstrip())) from None


def _extended(text: str, setting: Setting) -> Reading:
    from normalizer.readers.spot.extended import ExtendedParser

    def attempt(compare: bool) -> Reading:
        parser = ExtendedParser(text, setting.whole_words, setting.limits, compare)
        formula = parser.whole_text()
        ambiguities = parser.ambiguities(formula, elsewhere=setting.elsewhere)
        return Reading(formula, ambiguities, comparisons=frozenset(parser.comparisons))

    # A comment or a range elsewhere in the formula must not change what `n=0` means.
    if re.search("=[01]", text):
        try:
            return attempt(compare=False)
        except ParseError:
            pass
    return attempt(compare=True)


def _other_syntax(text: str, setting: Setting, error: ParseError) -> str:
    """Advice, if the text is a formula in another syntax."""
    if (
        len(text) > _LONGEST_RETRIED
        or isinstance(error, LimitError)
        or LTLF in error.reason
        or CTL in error.reason
    ):
        return ""
    if re.search(PRISM_OPERATOR, text):
        return f"; this is a property of PRISM: {PRISM_ADVICE}"
    for syntax in ("spot", "smv", "spin", "owl", "lbt", "tlsf"):
        if syntax != setting.syntax:
            try:
                _reading(text, Setting(syntax))
            except LtlError:
                continue
            return f"; this text can be read with --syntax {syntax}"
    return ""


def spot_text(found: Property, limits: Limits) -> str:
    """Text that the strict parser reads as the property's formula, with no flag."""
    if found.spot_text is not None:
        return found.spot_text.strip()
    if found.formula.size > limits.max_input:
        raise limits.exceeded("max_input")
    return str(found.formula)
