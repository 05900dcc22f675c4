import pytest

from tests.support import records


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("any", ["proved", "proved", "refuted", "refuted", "error"]),
        ("primal", ["proved", "refuted", "refuted", "refuted", "error"]),
    ],
)
def test_pairs_tells_not_equivalent_from_not_normal(folder, form, expected):
    (folder / "originals").write_text("G(a U b)\n" * 5)
    results = "GFb & G(a | b)\nG(a U b)\nGFb\nG(b U a)\na U\n"
    _, found = records("ltl-certify", "pairs", "originals", "-", "--form", form, stdin=results)
    assert [record["verdict"] for record in found] == expected
    assert [record["equivalent"] for record in found] == [True, True, False, False, None]
    assert ("violations" in found[1]) == (form != "any")


def test_an_undecided_pair_is_neither_equivalent_nor_not(folder):
    (folder / "originals").write_text("G(a U b) & GFb\n")
    _, [record] = records("ltl-certify", "pairs", "originals", "-", "--timeout", 1e-9, stdin="G(a U b)\n")
    assert (record["verdict"], record["equivalent"]) == ("refuted", None)
