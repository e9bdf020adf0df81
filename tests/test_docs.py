"""Examples in `sh` and `pycon` blocks run. Those in `bash` blocks are slow, and only parsed."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from dpd_tui.cli.explore import COMMANDS, explore
from tests.generated_docs import DOCS, pages

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def commands(page, language):
    lines = "".join(blocks(page, language)).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("dpd-tui")]


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p, "sh")], ids=lambda p: p.name)
def test_the_commands_run(cli, page):
    for example in blocks(page, "csv"):
        Path("mine.csv").write_text(example)
    for words in commands(page, "sh"):
        result = cli("", *words)
        assert result.out or result.err or "--out" in words


def test_the_long_commands_parse():
    long = [words for page in PAGES for words in commands(page, "bash")]
    assert long
    for words in long:
        named = bool(words) and words[0] in COMMANDS
        (explore.get_command(None, words[0]) if named else explore).make_context(
            "dpd-tui", words[named:]
        )


def test_the_python_examples_run():
    text = "\n".join(blocks(DOCS / "python.md", "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner().run(test)
    assert (failed, bool(tried)) == (0, True)


@each_page
def test_the_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_generated_pages_are_current():
    assert {path: path.read_text("utf-8") for path in pages()} == pages()
