"""Turns an error in a user's code into one line that says where it happened."""

import contextlib
import traceback
from collections.abc import Iterable, Iterator

from engine.compiler.compilation import CompileError
from engine.interface.errors import InputError, as_input_error
from engine.interface.paths import is_installed, portable_name
from engine.loading.restart import StartAgainError

_LONGEST_CAUSE = 400


def users_line(places: Iterable[tuple[str, int]]) -> str:
    """Returns the last of these files and lines that is in a user's code, as `m.py, line 3`.

    It returns an empty text if there is none.
    """
    users_places = [
        f"{portable_name(path)}, line {line}" for path, line in places if not is_installed(path)
    ]
    # A dataclass's methods are generated, and have no lines that anyone wrote.
    written_places = [place for place in users_places if not place.startswith("<string>")]
    if written_places:
        return written_places[-1]
    if users_places:
        return users_places[-1]
    return ""


def locate_error(error: BaseException) -> InputError:
    """Returns an error in a user's code as an InputError that begins with their file and line."""
    if isinstance(error, MemoryError):
        return as_input_error(error)

    frames = traceback.walk_tb(error.__traceback__)
    places = [(frame.f_code.co_filename, line) for frame, line in frames]
    cause = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno or 1))
        cause = error.msg
    if isinstance(error, OSError) and error.filename:
        cause = f"{error.strerror}: {portable_name(error.filename)}"

    parts = []
    place = users_line(places)
    if place:
        parts.append(place)
    if not isinstance(error, InputError):
        parts.append(type(error).__name__)
    cause_in_one_line = " ".join(cause.split())
    parts.append(cause_in_one_line[:_LONGEST_CAUSE])
    return InputError(": ".join(parts).rstrip(": "))


@contextlib.contextmanager
def users_code() -> Iterator[None]:
    """Turns what is raised in the block into an InputError that names the user's line."""
    try:
        yield
    except (CompileError, StartAgainError):
        raise
    except (Exception, SystemExit) as error:
        raise locate_error(error) from error
