"""A package's `requirements.txt`, which installs the code that made its runs."""

import textwrap
from importlib import metadata

from dpd_tui.output.wording import printable
from dpd_tui.referee.wheel import WHEEL_NAME
from engine.store.reader import Store
from engine.store.versions import Versions

_WIDTH = 98


def _comment(text: str) -> list[str]:
    lines = textwrap.wrap(printable(text), _WIDTH, break_on_hyphens=False)
    return [f"# {line}" for line in lines]


def _about_the_wheel(made: Versions, present: Versions) -> str:
    """Says whether the package's wheel is the code that made the runs, and if not, which is."""
    if made.source_hash == present.source_hash:
        return f"This is the very code that made the runs: {made.product}."
    text = f"This is {present.product}, which wrote this package. {made.product} made the runs."
    if made.commit:
        text += (
            f" To install that instead, replace the next line with git+ADDRESS@{made.commit},"
            " where ADDRESS is that of dpd-tui's git repository."
        )
    return text


def requirements(store: Store) -> str:
    """The file's text: dpd-tui's wheel, and each package at the version that made the runs."""
    made = store.metadata.versions[-1]
    present = Versions.present(store.design.model)
    python = f"Python {made.python}" if made.python else "Python"
    lines = _comment(f"In this folder, and in a new virtual environment of {python}, run:")
    lines.append("#     pip install -r requirements.txt")
    lines += _comment(_about_the_wheel(made, present))
    lines.append(f"./{WHEEL_NAME}")  # not its name, which a registry may give to another package
    owners = metadata.packages_distributions()
    pins = {}
    for name, version in {**present.packages, **made.packages}.items():
        pins[owners.get(name, [name])[0].lower()] = version
    lines += [printable(f"{name}=={version}") for name, version in sorted(pins.items())]
    return "\n".join(lines) + "\n"
