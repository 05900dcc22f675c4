"""Run the examples in the README and the manual. `...` in an expected output stands for anything."""

import doctest
import re

import pytest

from tests.support import ROOT, needs_spot, run
from verify import certify

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"))


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@needs_spot
@pages_with("console")
def test_commands(folder, page):
    for example in re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]:
        command, expected = re.fullmatch(r"(.*\n(?:> .*\n)*)((?s:.*))", example).groups()
        shown = run("bash", "-c", "exec 2>&1\n" + command.replace("\n> ", "\n")).stdout
        assert re.fullmatch("(?s)" + re.escape(expected).replace(r"\.\.\.", ".*"), shown), f"{command}{shown}"


@needs_spot
@pages_with("pycon")
def test_python_sessions(page):
    examples = doctest.DocTestParser().get_doctest("".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert doctest.DocTestRunner().run(examples) == (0, len(examples.examples))


@pages_with("python")
def test_example_tests(folder, page):
    (folder / "test_example.py").write_text("".join(blocks(page, "python")))
    assert "1 passed" in run("pytest", "--hypothesis-seed=0", "test_example.py").stdout


@pages_with("json")
def test_certificates(page):
    assert all(certify(block) for block in blocks(page, "json"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], anchor
