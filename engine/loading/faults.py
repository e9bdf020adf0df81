"""Says where in a user's code something went wrong."""

import contextlib
import traceback
from collections.abc import Iterable, Iterator

from engine.compiler.compilation import CompileError
from engine.interface.errors import InputError, explained
from engine.interface.paths import is_installed, portable
from engine.loading.restart import StartAgainError


def users_line(places: Iterable[tuple[str, int]]) -> str:
    """The last of these files and lines that is in a user's code, or nothing."""
    own = [f"{portable(path)}, line {n}" for path, n in places if not is_installed(path)]
    # A dataclass's methods are generated, and have no lines that anyone wrote.
    written = [place for place in own if not place.startswith("<string>")] or own
    return written[-1] if written else ""


def located(error: BaseException) -> InputError:
    """An error in a user's code, as one line that begins with their own file and line."""
    places = [(f.f_code.co_filename, n) for f, n in traceback.walk_tb(error.__traceback__)]
    cause = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        places, cause = [*places, (error.filename, error.lineno or 1)], error.msg
    if isinstance(error, OSError) and error.filename:
        cause = f"{error.strerror}: {portable(error.filename)}"
    if isinstance(error, MemoryError):
        return explained(error)
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    where = f"{line}: " if (line := users_line(places)) else ""
    return InputError(f"{where}{kind}{' '.join(cause.split())[:400]}".rstrip(": "))


@contextlib.contextmanager
def users_code() -> Iterator[None]:
    """What is raised in the block becomes an InputError that names the user's line."""
    try:
        yield
    except (CompileError, StartAgainError):
        raise
    except (Exception, SystemExit) as error:
        raise located(error) from error
