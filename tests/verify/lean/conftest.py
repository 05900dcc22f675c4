import shutil

import pytest

from verify.lean.build import built
from verify.lean.process import LeanChecker


@pytest.fixture(scope="session")
def program():
    if not shutil.which("lake"):
        pytest.skip("Lean is not installed")
    return built(print)


@pytest.fixture
def checker(program):
    with LeanChecker(program) as running:
        yield running
