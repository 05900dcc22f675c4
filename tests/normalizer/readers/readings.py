import warnings

import pytest

from normalizer import ParseError, parse
from normalizer.readers.formulas import Setting, read_text


def reading(text, syntax="spot", **setting):
    return read_text(text, Setting(syntax, **setting))


def plain(text):
    """An expected formula, in text that needs no extension."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert reading(text).spot_text, text
        return parse(text)


def refusal(text, syntax="spot", **setting):
    with pytest.raises(ParseError) as caught:
        reading(text, syntax, **setting)
    return caught.value
