"""Writes the commands that reports, stores and the clipboard get. Each names its reading."""

from collections.abc import Mapping, Sequence
from typing import Any

from dpd_tui.output.wording import shell_word
from engine.interface import presets
from engine.interface.errors import InputError
from engine.interface.parameters import format_value
from engine.interface.paths import portable
from engine.store.options import Options
from engine.store.vary import Factor, varies

_FILE_FLAGS = ("model", "design", "target")


def flag_words(flags: Mapping[str, object]) -> list[str]:
    """A flag is left out if it is None, and repeated if it is a list."""
    words = []
    for name, given in flags.items():
        for value in given if isinstance(given, list | tuple) else [given]:
            words += [] if value is None else [f"--{name.replace('_', '-')}", str(value)]
    return words


def command(*words: object, **flags: object) -> str:
    return " ".join(map(shell_word, ["dpd-tui", *map(str, words), *flag_words(flags)]))


def recorded(*words: object, **flags: object) -> str:
    """A command for a store or a report, which others will read. It has no absolute path."""
    files = {name: portable(flags[name]) for name in _FILE_FLAGS if flags.get(name) is not None}
    return command(*map(portable, words), **flags | files)


def model_flags(options: Options, vary: Sequence[Factor] = ()) -> dict[str, object]:
    flags: dict[str, object] = {**vars(options)}
    flags["set"] = [f"{name}={format_value(value)}" for name, value in options.overrides.items()]
    del flags["overrides"], flags["reading"]
    return flags | {"reading": _reading(options, vary)}


def stored_options(options: Options, vary: Sequence[Factor] = ()) -> dict[str, object]:
    """For JSON. `options_from_json` reads it back."""
    given = {name: portable(value) for name, value in vars(options).items() if value is not None}
    overrides = {name: str(value) for name, value in options.overrides.items()}
    return {**given, "reading": _reading(options, vary), "overrides": overrides}


def options_from_json(stored: Mapping[str, Any]) -> Options:
    """Returns the options that `stored_options` has written."""
    try:
        return Options(**stored)
    except TypeError:
        raise InputError("the model options in this store cannot be read") from None


def _reading(options: Options, vary: Sequence[Factor]) -> object:
    if varies(vary, "reading"):
        return None
    return options.reading or presets.first_reading(options.base().model)
