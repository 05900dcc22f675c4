"""Building and running the checker, with scripts in place of Lean, so that these tests need none."""

import json
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from normalizer.errors import LtlError
from tests.support import run, verdicts
from verify.lean import build

PROVED = {
    "verdict": "proved",
    "input": "a",
    "output": "a",
    "form_name": "primal",
    "initial": False,
    "steps": 0,
}
CHECKER = f"""#!{sys.executable}
import os, sys, time
for line in sys.stdin:
    if "hang" in line:
        time.sleep(1000)
    print({json.dumps(PROVED)!r}, end="" if "crash" in line else "\\n", flush=True)
    if "crash" in line:
        os.kill(os.getpid(), 9)
"""
LAKE = """#!/bin/sh
here=$(dirname "$0")
echo run >> "$here/builds"
echo "[1/2] Built LtlCert.Spec"
mkdir -p .lake/build/bin && cp "$here/checker" .lake/build/bin/ltlcert-check
if [ -e "$here/broken" ]; then echo "error: unsolved goals"; exit 1; fi
"""


@pytest.fixture
def tools(tmp_path, monkeypatch):
    (folder := tmp_path / "bin").mkdir()
    for name, script in {"lake": LAKE, "checker": CHECKER}.items():
        (folder / name).write_text(script)
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return folder


def builds(tools):
    return len((tools / "builds").read_text().split())


def test_without_lean_the_command_says_how_to_get_it(tmp_path):
    command = Path(sys.executable).with_name("ltl-certify")
    done = run(command, "proof", "--checker", "lean", "-", stdin="{}", PATH=str(tmp_path))
    assert done.returncode == 2 and not done.stdout and "conda-forge lean4" in done.stderr


def test_it_is_built_once_however_many_ask(tools):
    progress = []
    with ThreadPoolExecutor(4) as pool:
        programs = set(pool.map(build.built, [progress.append] * 8))
    assert len(programs) == builds(tools) == 1
    assert "  [1/2] Built LtlCert.Spec" in progress


def test_changed_sources_are_built_again(tools, tmp_path, monkeypatch):
    sources = shutil.copytree(build.SOURCES, tmp_path / "sources", ignore=shutil.ignore_patterns(".lake"))
    monkeypatch.setattr(build, "SOURCES", sources)
    before = build.built(print)
    (sources / "LtlCert" / "Spec.lean").write_text("-- changed")
    assert build.built(print) != before and builds(tools) == 2


def test_a_failed_build_leaves_no_checker(tools):
    (tools / "broken").touch()
    for _ in range(2):
        with pytest.raises(LtlError, match="unsolved goals"):
            build.built(print)
    (tools / "broken").unlink()
    assert build.built(print).exists() and builds(tools) == 3


def test_a_cache_that_cannot_be_written_is_an_error(tools):
    done = run("ltl-certify", "proof", "--checker", "lean", "-", XDG_CACHE_HOME=str(tools / "lake"))
    assert done.returncode == 2 and "XDG_CACHE_HOME" in done.stderr


def test_a_crash_is_unknown_and_costs_one_certificate(tools):
    found = verdicts("ltl-certify", "proof", "--checker", "lean", "--jobs", 1, "-", stdin='{}\n"crash"\n{}')
    assert found == (3, ["proved", "unknown", "proved"])


def test_a_time_out_is_unknown(tools):
    found = verdicts(
        "ltl-certify", "proof", "--checker", "lean", "--timeout", 0.2, "-", stdin='"hang"\n"hang"'
    )
    assert found == (3, ["unknown", "unknown"])
