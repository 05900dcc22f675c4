import json

from tests.support import needs_spot, run

EXPECTED = {
    "Xa": ("clopen", True),
    "G a": ("safety", True),
    "Fa -> (!b U a)": ("safety", False),
    "a U b": ("guarantee", True),
    "Ga | Fb": ("obligation", True),
    "G(a -> Fb)": ("recurrence", True),
    "FGa": ("persistence", True),
    "GFa | FGb": ("reactivity", True),
    "Y a | X Y b": ("clopen", True),
    "G(a -> O b)": ("safety", True),
    "F(a & Y b)": ("guarantee", True),
    "G(a -> Y b) | F(c S d)": ("obligation", True),
    "FG(a S b)": ("persistence", True),
    "GF O a": ("guarantee", False),
    "G O(a & Fb)": ("guarantee", False),
}


def semantic(*formulas, options=()):
    arguments = [word for formula in formulas for word in ("-f", formula)]
    done = run("ltl-certify", "form", "--semantic", "--form", "delta2", "--json", *options, *arguments)
    return [json.loads(line) for line in done.stdout.splitlines()]


@needs_spot
def test_each_class_of_property_with_and_without_past():
    *records, bad = semantic(*EXPECTED, "a U")
    assert [(record["property"], record["lowest"]) for record in records] == list(EXPECTED.values())
    assert bad["verdict"] == "error" and "property" not in bad


@needs_spot
def test_a_class_that_spot_cannot_find_is_unknown():
    hard = " & ".join(f"(GFa{n} | FGb{n})" for n in range(40))
    (record,) = semantic(hard, options=["--timeout", "1"])
    assert record["verdict"] == "unknown" and "property" not in record
