import pickle

import pytest

from normalizer import parse
from tests.support import ROOT


def test_a_released_pickle_still_loads():
    assert pickle.loads((ROOT / "tests/formats/formula.pickle").read_bytes()) is parse("G(a -> Y b) & GF 1")


@pytest.mark.parametrize(("text", "size"), [("a & b & c", 4), ("GF!a", 4), ("a U 1", 2), ("0", 0)])
def test_size_counts_as_its_docstring_says(text, size):
    assert parse(text).size == size
