"""The errors that users see, and functions that help to word them."""

import contextlib
import difflib
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar

_LONGEST_QUOTE = 60
_ELLIPSIS = "..."
_LONGEST_NAME_COMPARED = 100
_LEAST_SIMILARITY = 0.5
"""How alike two names must be, from 0 to 1, for one to be suggested in place of the other."""


class InputError(ValueError):
    """A value, a name, a file or a model that cannot be used.

    dpd-tui's functions raise it for any mistake in their input. Raise it in your model's `check`
    to refuse parameter values that do not go together.

    `message` is one line that says what is wrong. `field` is the name of the parameter or option
    that is at fault, if there is one, so that the explorer's forms can point to it.
    """

    def __init__(self, message: str = "", field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class RefusedValueError(InputError):
    """A value that a parameter or an option does not allow.

    The message is the field's name followed by the `problem`, such as "must be true or false".
    The two are kept apart so that a form can use its own name for the field.
    """

    def __init__(self, field: str, problem: str = "") -> None:
        super().__init__(f"{field} {problem}".strip(), field)
        self.problem = problem


class MissingValueError(InputError):
    """A parameter has no default, and no value was given."""

    @classmethod
    def of(cls, name: str) -> "MissingValueError":
        """Returns the error for the parameter of this name."""
        example = option("set", f"{name}=VALUE")
        return cls(f"the parameter {name} has no default: give it a value, as with {example}", name)


class CancelledError(Exception):
    """Work was abandoned on request."""


def _as_flag(name: str, value: str) -> str:
    """Returns an option as it is typed on the command line, such as `--max-runs 5`."""
    flag_name = name.replace("_", "-")
    return f"--{flag_name} {value}".strip()


_OPTION_WORDING: ContextVar[Callable[[str, str], str]] = ContextVar("wording", default=_as_flag)


def option(name: str, value: object = "") -> str:
    """Returns an option as the present front end calls it, for a message. By default, a flag."""
    wording = _OPTION_WORDING.get()
    return wording(name, str(value))


@contextlib.contextmanager
def option_wording(wording: Callable[[str, str], str]) -> Iterator[None]:
    """Makes `option` use this function of a name and a value, within the block."""
    token = _OPTION_WORDING.set(wording)
    try:
        yield
    finally:
        _OPTION_WORDING.reset(token)


def as_input_error(error: Exception) -> InputError:
    """Returns any exception as an InputError, whose message can be shown to a user."""
    if isinstance(error, InputError):
        return error
    if isinstance(error, MemoryError):
        return InputError("there is not enough memory for this")
    return InputError(f"something went wrong: {type(error).__name__}: {error}")


@contextlib.contextmanager
def errors_about(field: str) -> Iterator[None]:
    """Marks any InputError that is raised in the block as being about this field."""
    try:
        yield
    except InputError as error:
        error.field = field
        raise


def normalise_name(name: str) -> str:
    """Returns a name in lower case with underscores, so that `Max-Age` equals `max age`."""
    words = name.casefold().replace("-", " ").replace("_", " ").split()
    return "_".join(words)


def quoted(value: object) -> str:
    """Returns a value in quotation marks for a message, and shortens it if it is long."""
    text = str(value)
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - len(_ELLIPSIS)] + _ELLIPSIS
    return repr(text)


def lookup(name: object, known: Iterable[str], what: str) -> str:
    """Returns the `known` name that a user means by `name`, whatever its case and hyphens.

    If there is none, it raises an InputError that lists the choices and suggests the nearest.
    `what` says in that message what kind of thing was named, such as "parameter".
    """
    choices = list(known)
    if isinstance(name, str) and name in choices:
        return str(name)

    choices_by_plain_name = {normalise_name(choice): choice for choice in choices}
    plain_name = normalise_name(str(name))
    if plain_name in choices_by_plain_name:
        return choices_by_plain_name[plain_name]

    problem = f"unknown {what} {quoted(name)}"
    if not choices:
        raise InputError(f"{problem}: there are none to choose from")

    nearest = difflib.get_close_matches(
        plain_name[:_LONGEST_NAME_COMPARED],
        choices_by_plain_name,
        n=1,
        cutoff=_LEAST_SIMILARITY,
    )
    hint = f" Did you mean {choices_by_plain_name[nearest[0]]}?" if nearest else ""
    raise InputError(f"{problem}.{hint} Choose from: {', '.join(choices)}")
