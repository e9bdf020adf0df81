"""Writes the commands that reports, stores and the clipboard get. Each names its reading."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from dpd_tui.wording import shell_word
from engine import presets
from engine.options import Options
from engine.parameters import spell
from engine.sweep.vary import Axis, varies

if TYPE_CHECKING:
    from engine.sweep.store import Store


def command(*words: object, **flags: object) -> str:
    """A flag is left out if it is None, and repeated if it is a list."""
    line = ["dpd-tui", *map(str, words)]
    for name, given in flags.items():
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None:
                line += [f"--{name.replace('_', '-')}", str(value)]
    return " ".join(map(shell_word, line))


def model_flags(options: Options, vary: Sequence[Axis] = ()) -> dict[str, object]:
    flags: dict[str, object] = {**vars(options)}
    flags["set"] = [f"{name}={spell(value)}" for name, value in options.overrides.items()]
    del flags["overrides"], flags["reading"]
    if not varies(vary, "reading"):
        flags["reading"] = options.reading or presets.default_reading(options.base().model)
    return flags


def recorded_command(store: "Store") -> str:
    """What made a store. The first release could leave the default reading unnamed."""
    made = str(store.about.get("command"))
    reading = presets.default_reading(store.design.model)
    by_default = made.startswith(("dpd-tui sweep", "dpd-tui replicate radax-rengs"))
    if reading and by_default and not re.search(r"--reading|--vary .?reading", made, re.I):
        return f"{made} --reading {reading}"
    return made
