"""Writes a package's `requirements.txt`, which installs the code that made its runs."""

import textwrap
from importlib import metadata

from dpd_tui.output.wording import printable
from dpd_tui.referee.wheel import WHEEL_NAME
from engine.store.reader import Store
from engine.store.versions import Versions

_COMMENT_WIDTH = 98


def _comment_lines(text: str) -> list[str]:
    lines = textwrap.wrap(printable(text), _COMMENT_WIDTH, break_on_hyphens=False)
    return [f"# {line}" for line in lines]


def _note_on_the_wheel(recorded: Versions, present: Versions) -> str:
    """Says whether the package's wheel is the code that made the runs, and if not, which is."""
    if recorded.source_hash == present.source_hash:
        return f"This is the very code that made the runs: {recorded.product}."

    note = f"This is {present.product}, which wrote this package. {recorded.product} made the runs."
    if recorded.commit:
        note += (
            f" To install that instead, replace the next line with git+ADDRESS@{recorded.commit},"
            " where ADDRESS is that of dpd-tui's git repository."
        )
    return note


def _pinned_libraries(recorded: Versions, present: Versions) -> list[str]:
    """Returns a line for each library, with its recorded version or else its present one."""
    distributions_by_import_name = metadata.packages_distributions()
    versions = {}
    for import_name, version in {**present.packages, **recorded.packages}.items():
        distributions = distributions_by_import_name.get(import_name, [import_name])
        versions[distributions[0].lower()] = version
    return [printable(f"{name}=={version}") for name, version in sorted(versions.items())]


def requirements_text(store: Store) -> str:
    """Returns the text that lists dpd-tui's wheel, and each library as it made the store's runs."""
    recorded = store.metadata.versions[-1]
    present = Versions.present(store.design.model)
    python = f"Python {recorded.python}" if recorded.python else "Python"

    lines = [
        *_comment_lines(f"In this folder, and in a new virtual environment of {python}, run:"),
        "#     pip install -r requirements.txt",
        *_comment_lines(_note_on_the_wheel(recorded, present)),
        f"./{WHEEL_NAME}",  # not its name, which a registry may give to another package
        *_pinned_libraries(recorded, present),
    ]
    return "\n".join(lines) + "\n"
