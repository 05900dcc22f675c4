"""Pair the lines of two files."""

from itertools import zip_longest

from normalizer.shell.inputs import Entry

Pairing = list[tuple[Entry, Entry]]


def paired(originals: list[Entry], results: list[Entry]) -> Pairing:
    """Both lists hold an entry for each blank line too.

    A blank line is skipped, unless the counts show that it stands for a formula that failed.
    """
    if broken := [entry for entry in originals + results if entry.problem and not entry.text]:
        return [(entry, entry) for entry in broken]
    formulas, outputs = ([entry for entry in entries if entry.text] for entries in (originals, results))
    if len(outputs) < len(formulas):
        if len(results) == len(originals) > len(formulas):
            return [
                _pair(*pair) for pair in zip(originals, results, strict=True) if pair[0].text or pair[1].text
            ]
        outputs = results[: max(len(formulas), results.index(outputs[-1]) + 1 if outputs else 0)]
    return [_pair(*pair) for pair in zip_longest(formulas, outputs)]


def _pair(original: Entry | None, result: Entry | None) -> tuple[Entry, Entry]:
    if original and result and original.text and result.text:
        return original, result
    if original and original.text:
        reason = f"its line {result.source} is empty" if result else "the second file has fewer formulas"
        lonely = original._replace(problem=f"this formula has no result: {reason}")
    else:
        assert result
        lonely = result._replace(problem="this result has no original: the first file has fewer formulas")
    return lonely, lonely
