import platform

import pytest

from verify.engines.spot_backend import how_to_get_spot


@pytest.mark.parametrize("library", [("glibc", "2.31"), ("musl", "1.2"), ("", "")])
def test_the_wheel_is_not_named_where_it_cannot_work(monkeypatch, library):
    monkeypatch.setattr(platform, "libc_ver", lambda: library)
    assert "conda-forge" in how_to_get_spot() and "pip" not in how_to_get_spot()


def test_a_wheel_that_does_not_load_is_not_named_again():
    assert "pip" not in how_to_get_spot("does not load (GLIBC_2.34 not found)")
