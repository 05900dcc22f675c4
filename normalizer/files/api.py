"""`read`."""

import os
import warnings
from collections.abc import Callable, Mapping

from normalizer.errors import AtomWarning, LtlError, ParseError
from normalizer.files.entries import Entry
from normalizer.files.formats import Layout, NoProperties, entries_in, split_column
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.options import check_choice
from normalizer.properties import Property
from normalizer.readers.formulas import SYNTAXES


def read(
    path: str | os.PathLike[str],
    syntax: str | None = None,
    params: Mapping[str, int] | None = None,
    *,
    column: str | int | None = None,
    whole_words: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    on_error: Callable[[LtlError], object] | None = None,
) -> list[Property]:
    """The properties of a file, each with its `formula`, `name` and `line`.

    Without a `syntax`, the suffix chooses it. `params` sets the parameters of a TLSF specification.
    In a table, `column` is the header, the key or the number from 1 of the column with the formulas.
    Rows with no formula are skipped, with an `AtomWarning`.
    A property that cannot be read raises an `LtlError`. With `on_error`, that function gets the
    error, and the other properties are returned.
    """
    check_choice("syntax", syntax or "spot", SYNTAXES)
    numbers = tuple((name, _number(name, value)) for name, value in (params or {}).items())
    name, own_column = split_column(os.fspath(path))
    layout = Layout(limits.max_input, syntax, column=own_column or (None if column is None else str(column)))
    properties = []
    said = set()
    for entry in _entries(name, layout):
        try:
            properties.append(found := entry.read(whole_words, limits, numbers))
        except LtlError as error:
            if on_error is None:
                raise _in_file(entry, error) from None
            on_error(_in_file(entry, error))
            continue
        for warning in found.warnings:
            if (kind := getattr(warning, "kind", warning)) not in said:
                said.add(kind)
                warnings.warn(f"{entry.source}: {warning}", AtomWarning, stacklevel=2)
    return properties


def _number(name: str, value: object) -> int:
    try:
        return int(str(value))
    except ValueError:
        raise LtlError(f"the parameter {name} must be a whole number, not {value!r}") from None


def _entries(name: str, layout: Layout) -> list[Entry]:
    notes: list[str] = []
    with open(name, "rb", buffering=0) as file:
        try:
            entries = list(entries_in(file.fileno(), name, layout, notes.append))
        except NoProperties:
            return []
        except LtlError as error:
            raise LtlError(f"{name}: {error}") from None
    # A row without a formula may be a requirement that is missing. A model's other properties are no LTL.
    for note in notes if any(entry.is_cell for entry in entries) else ():
        warnings.warn(f"{name}: {note}", AtomWarning, stacklevel=3)
    return [entry for entry in entries if entry.text or entry.problem]


def _in_file(entry: Entry, error: LtlError) -> LtlError:
    if not isinstance(error, ParseError):
        return type(error)(f"{entry.source}: {error}")
    above = entry.line - 1
    placed = type(error)(error.reason, "\n" * above + error.text + "\n", error.offset + above)
    placed.add_note(f"in {entry.file}")
    return placed
