import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from verify.api.shared import shared_portfolio

_PATIENT = {"deadline": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=100, derandomize=True, **_PATIENT)
settings.register_profile("hour", max_examples=60_000, derandomize=False, print_blob=True, **_PATIENT)
settings.load_profile("quick")

# The commands are those installed beside this Python, activated or not.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture
def portfolio():
    return shared_portfolio()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path
