import json
import os
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
HAS_SPOT = find_spec("spot") is not None
needs_spot = pytest.mark.skipif(not HAS_SPOT, reason="Spot is not installed")


def run(*command, stdin="", **environment):
    """Run a command as a user would. No input may ever cause a traceback."""
    done = subprocess.run(
        list(map(str, command)),
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        env=os.environ | environment,
        timeout=300,
    )
    assert "Traceback" not in done.stderr and "internal error" not in done.stderr, done.stderr
    return done


def records(*command, **options):
    """The exit status, and the objects that `--json` prints."""
    done = run(*command, "--json", **options)
    return done.returncode, [json.loads(line) for line in done.stdout.splitlines()]


def verdicts(*command, **options):
    status, found = records(*command, **options)
    return status, [record.get("verdict") for record in found]


def corpus_lines(name):
    lines = (ROOT / "corpus" / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]
