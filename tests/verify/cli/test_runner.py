"""`--timeout` and `--max-memory` bound all of an item, and not only its solvers."""

import sys

import pytest

from tests.support import needs_spot, records

# Reading this takes many seconds and over 300 MiB.
HUGE = "&".join(f"X a{number}" for number in range(800_000))


@pytest.mark.parametrize(
    ("command", "line"),
    [
        (["ltl-certify", "sat"], "{}"),
        (["ltl-certify", "sat", "--together"], "{}"),
        (["ltl-certify", "sat", "-f", "a", "--assume"], "{}"),
        (["ltl-certify", "pairs", "huge.ltl"], "{}"),
        (["ltl-certify", "form"], "{}"),
        (["verify-rules"], "{}"),
        (["verify-rules", "--rules"], "r: {} == p"),
        (["ltl-normalize"], "{}"),
        pytest.param(["ltl-automaton"], "{}", marks=needs_spot),
    ],
    ids=range(9),
)
def test_time_runs_out_while_an_item_is_read(folder, command, line):
    (folder / "huge.ltl").write_text(line.format(HUGE))
    status, [record] = records(*command, "huge.ltl", "--timeout", 0.1)
    assert (status, record["verdict"]) == (3, "unknown")
    assert record["message"] == f"{record['source']}: gave up: ran out of time"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits memory")
def test_an_item_that_runs_out_of_memory_costs_no_other():
    _, found = records("ltl-certify", "form", "--max-memory", 150, "--jobs", 1, stdin=f"{HUGE}\nF a\n")
    assert [record["verdict"] for record in found] == ["unknown", "proved"]
    assert "out of memory" in found[0]["message"]


@pytest.mark.parametrize("text", ["Z[20000] a", "G(alarm -> O[0,5000] fault)"])
def test_a_deep_past_is_replayed_in_little_memory(text):
    _, [record] = records("ltl-certify", "sat", "-f", text, "--max-memory", 600, "--timeout", 200)
    assert record["verdict"] == "proved"
