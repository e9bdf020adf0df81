"""The one error that users see, and help for wording it."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A value, name or file that cannot be used. The message is one line that says why."""


def plain(name: str) -> str:
    """A name without the differences that users should not have to mind."""
    return "_".join(name.casefold().replace("-", " ").replace("_", " ").split())


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def lookup(name: object, known: Iterable[str], what: str) -> str:
    """The known name that `name` spells, or an error with the choices and the nearest one."""
    names = list(known)
    if name in names:
        return str(name)
    by_plain = {plain(each): each for each in names}
    wanted = plain(str(name))
    if wanted in by_plain:
        return by_plain[wanted]
    if not names:
        raise InputError(f"unknown {what} {quoted(name)}: there are none to choose from")
    nearest = difflib.get_close_matches(wanted[:100], by_plain, n=1, cutoff=0.5)
    hint = f" Did you mean {by_plain[nearest[0]]}?" if nearest else ""
    raise InputError(f"unknown {what} {quoted(name)}.{hint} Choose from: {', '.join(names)}")
