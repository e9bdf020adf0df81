"""The examples in the docs are tests.

Commands in `sh` blocks run, and a `text` block right after one is what they print, with `...` for
what is left out. Those in `bash` blocks are slow, and only parsed. A block with a file's name
after its language is saved under that name, or applied to that file if it is a diff. `pycon` blocks
are doctests. The worked examples run at a small size, and DPD_TUI_FULL_SIZE=1 checks their
numbers.
"""

import doctest
import os
import re
import shlex
from pathlib import Path

import pytest

from dpd_tui.cli.explore import COMMANDS, explore
from tests.generated_docs import DOCS, pages

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
WORKED_EXAMPLES = ("worked-example.md", "experiments.md")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


BLOCK = re.compile(
    r"^```(\w*) ?(\S*)\n(.*?)^```(?:\n\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE
)


def blocks(page, *languages):
    return [block for block in BLOCK.findall(page.read_text("utf-8")) if block[0] in languages]


def commands(text):
    lines = text.replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("dpd-tui")]


def patched(file, diff):
    text = Path(file).read_text()
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        old, new = ("".join(line[1:] for line in lines if line[0] != skipped) for skipped in "+-")
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def shows(printed, wanted):
    checker, flags = doctest.OutputChecker(), doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return checker.check_output(f"...{wanted.strip().rstrip('.')}...", printed, flags)


def is_full_size():
    return bool(os.environ.get("DPD_TUI_FULL_SIZE"))


def check_commands(cli, text, wanted, is_shortened):
    """With fewer runs the numbers differ, so only the first line of the output is checked."""
    if is_shortened:
        text = text.replace("--runs 20", "--runs 2")
        wanted = wanted.partition("\n")[0]
    results = [cli("", *words) for words in commands(text)]
    printed = "".join(result.out + result.err for result in results)
    assert shows(printed, wanted), printed


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "pycon")], ids=lambda page: page.name
)
def test_the_examples_do_what_the_page_says(cli, page):
    names, checked = {}, 0
    for language, file, text, wanted in BLOCK.findall(page.read_text("utf-8")):
        if file:
            Path(file).write_text(patched(file, text) if language == "diff" else text)
        elif language == "sh":
            is_shortened = page.name in WORKED_EXAMPLES and not is_full_size()
            check_commands(cli, text, wanted, is_shortened)
            checked += bool(wanted)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
            assert runner.run(test, clear_globs=False).failed == 0
            names, checked = test.globs, checked + 1
    assert checked, "No example of this page shows what it prints."


def test_the_long_commands_parse():
    long = [
        words for page in PAGES for block in blocks(page, "bash") for words in commands(block[2])
    ]
    assert long
    for words in long:
        named = bool(words) and words[0] in COMMANDS
        (explore.get_command(None, words[0]) if named else explore).make_context(
            "dpd-tui", words[named:]
        )


@each_page
def test_the_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    links = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_generated_pages_are_current():
    assert {path: path.read_text("utf-8") for path in pages()} == pages()
