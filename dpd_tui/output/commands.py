"""Writes out the command lines that go into reports, stores and the clipboard.

A command that runs a model always names its reading, so that it keeps its meaning even if the
model's default reading changes.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from dpd_tui.output.wording import shell_word
from engine.interface import presets
from engine.interface.errors import InputError
from engine.interface.parameters import format_value
from engine.interface.paths import portable_name
from engine.store.options import Options
from engine.store.vary import Factor, varies

_FLAGS_THAT_NAME_FILES = ("model", "design", "target")


def flag_words(flags: Mapping[str, object]) -> list[str]:
    """Returns the words that give these flags on a command line, without quotes.

    A flag whose value is None is left out, and one whose value is a list is repeated.
    """
    words = []
    for name, one_or_several in flags.items():
        flag = f"--{name.replace('_', '-')}"
        values = one_or_several if isinstance(one_or_several, list | tuple) else [one_or_several]
        for value in values:
            if value is not None:
                words += [flag, str(value)]
    return words


def command(*words: object, **flags: object) -> str:
    """Returns a `dpd-tui` command line with these words and flags, quoted for the shell."""
    all_words = ["dpd-tui", *map(str, words), *flag_words(flags)]
    return " ".join(shell_word(word) for word in all_words)


def portable_command(*words: object, **flags: object) -> str:
    """Returns a command line without absolute paths, for a store or a report that others read."""
    for name in _FLAGS_THAT_NAME_FILES:
        if flags.get(name) is not None:
            flags[name] = portable_name(flags[name])
    return command(*map(portable_name, words), **flags)


def model_flags(options: Options, vary: Sequence[Factor] = ()) -> dict[str, object]:
    """Returns the flags that give these model options, as `command` takes them."""
    return {
        "model": options.model,
        "setting": options.setting,
        "variant": options.variant,
        "seed": options.seed,
        "periods": options.periods,
        "set": [f"{name}={format_value(value)}" for name, value in options.overrides.items()],
        "reading": _reading_to_name(options, vary),
    }


def stored_options(options: Options, vary: Sequence[Factor] = ()) -> dict[str, object]:
    """Returns the model options as a store keeps them in JSON, for `options_from_json` to read."""
    stored: dict[str, object] = {
        name: portable_name(value) for name, value in vars(options).items() if value is not None
    }
    stored["reading"] = _reading_to_name(options, vary)
    stored["overrides"] = {name: str(value) for name, value in options.overrides.items()}
    return stored


def options_from_json(stored: Mapping[str, Any]) -> Options:
    """Returns the options that `stored_options` has written."""
    try:
        return Options(**stored)
    except TypeError:
        raise InputError("the model options in this store cannot be read") from None


def _reading_to_name(options: Options, vary: Sequence[Factor]) -> object:
    """Returns the chosen reading, or else the model's default; or None if the reading is varied."""
    if varies(vary, "reading"):
        return None
    return options.reading or presets.first_reading(options.base().model)
