"""The one error that users see, and help for wording it."""

import contextlib
import difflib
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar


class InputError(ValueError):
    """A value, name or file that cannot be used. The message is one line that says why.

    `field` names the parameter or option at fault, where there is one.
    """

    def __init__(self, message: str = "", field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class RefusedValueError(InputError):
    """A form puts its own name for the field before the `problem`."""

    def __init__(self, field: str, problem: str = "") -> None:
        super().__init__(f"{field} {problem}".strip(), field)
        self.problem = problem


class MissingValueError(InputError):
    """A parameter has no default, and no value was given."""

    @classmethod
    def of(cls, name: str) -> "MissingValueError":
        how = option("set", f"{name}=VALUE")
        return cls(f"the parameter {name} has no default: give it a value, as with {how}", name)


class CancelledError(Exception):
    """Work was abandoned on request."""


def _as_flag(name: str, value: str) -> str:
    return f"--{name.replace('_', '-')} {value}".strip()


_OPTION_WORDING: ContextVar[Callable[[str, str], str]] = ContextVar("wording", default=_as_flag)


def option(name: str, value: object = "") -> str:
    """An option for a message, as the present front end calls it: by default as a flag."""
    return _OPTION_WORDING.get()(name, str(value))


@contextlib.contextmanager
def options_worded(wording: Callable[[str, str], str]) -> Iterator[None]:
    """Within the block, messages name an option and its value in this way."""
    token = _OPTION_WORDING.set(wording)
    try:
        yield
    finally:
        _OPTION_WORDING.reset(token)


def explained(error: Exception) -> InputError:
    """Any exception, as a message for a user."""
    if isinstance(error, InputError):
        return error
    if isinstance(error, MemoryError):
        return InputError("there is not enough memory for this")
    return InputError(f"something went wrong: {type(error).__name__}: {error}")


@contextlib.contextmanager
def concerning(field: str) -> Iterator[None]:
    """Any InputError in the block is about this field."""
    try:
        yield
    except InputError as error:
        error.field = field
        raise


def plain(name: str) -> str:
    """A name without the differences that users should not have to mind."""
    return "_".join(name.casefold().replace("-", " ").replace("_", " ").split())


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def lookup(name: object, known: Iterable[str], what: str) -> str:
    """The known name that `name` spells, or an error with the choices and the nearest one."""
    names = list(known)
    if isinstance(name, str) and name in names:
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
