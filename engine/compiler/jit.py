"""The decorators that kernels use, and how numba compiles and caches them."""

import contextlib
import functools
import hashlib
import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.core import errors

from engine.interface.folders import private_temporary_folder

F = TypeVar("F", bound=Callable[..., Any])
Record: TypeAlias = Any
"""An element of a structured array. In compiled code it is a reference, with fields."""

signed: Callable[[Any], int] = numba.int64
unsigned: Callable[[Any], int] = numba.uint64
"""An unsigned index spares the test for a negative one."""

# Reference counts on arrays passed to helpers cost ten times the work itself. `_nrt` is private
# to numba, so kernels allocate nothing and give the same results if it ever goes away.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True}
if hasattr(numba.core.cpu.CPUTargetOptions, "_nrt"):
    _OPTIONS["_nrt"] = False
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}


def inline(function: F) -> F:
    """A part of a kernel. It can be called from compiled code only."""
    return cast(F, numba.njit(forceinline=True, **_INTERNAL)(function))


def apart(function: F) -> F:
    """As `inline`, but called: for what is long, and would crowd the registers of its caller."""
    return cast(F, numba.njit(forceinline=False, **_INTERNAL)(function))  # else it is inherited


def _with_a_cache(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """Compiles with a cache in one of numba's usual folders, or else in a temporary one."""
    # For a user without a home, numba would make a folder that is named "~".
    has_a_home = os.path.expanduser("~") != "~"  # noqa: PTH111
    if has_a_home or numba.config.CACHE_DIR:
        with contextlib.suppress(RuntimeError):  # none of those folders can be written
            return numba.njit(cache=True, **options)(function)
    temporary = private_temporary_folder()
    if temporary:
        numba.config.CACHE_DIR = str(temporary / "compiled")
        with contextlib.suppress(RuntimeError):
            return numba.njit(cache=True, **options)(function)
    return numba.njit(**options)(function)


def cached(function: F, options: Mapping[str, Any], key: str = "") -> F:
    """Compiled when first called, and kept on disk where possible."""
    # numba notices a change to this function's own file only, so put all sources in its name.
    sources = _sources(Path(inspect.getfile(function)).parent)
    settings = repr((numba.config.BOUNDSCHECK, options, key)).encode()
    function.__qualname__ += "_" + hashlib.sha256(sources + settings).hexdigest()[:16]
    compiled = _with_a_cache(function, options)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except OSError:  # compiled, but the disk had no room for the cache
            return compiled(*arguments)
        except errors.NumbaError:
            raise
        except Exception:
            if compiled.signatures:
                raise
            # A damaged file in the cache raises whatever its parser does. This empties the index.
            with contextlib.suppress(OSError):
                compiled.recompile()
            return compiled(*arguments)

    return cast(F, call)


def kernel(function: F) -> F:
    """An entry point from Python, which releases the GIL."""
    return cached(function, _OPTIONS)


@functools.cache
def _sources(folder: Path) -> bytes:
    compiler = Path(__file__).parent
    models = compiler.with_name("models")
    shared = [compiler / "jit.py", compiler / "intrinsics.py", models / "journal.py"]
    paths = [*shared, *sorted(models.glob("generators/*.py")), *sorted(folder.glob("*.py"))]
    return b"".join(path.read_bytes() for path in paths)
