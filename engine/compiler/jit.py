"""The decorators that compile kernels with numba, and the cache of compiled code on disk.

A *kernel* is a built-in model's loop, written for numba. It allocates nothing and checks no bounds.
"""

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
"""Converts a number to a signed integer of 64 bits."""
unsigned: Callable[[Any], int] = numba.uint64
"""Converts a number to an unsigned integer. As an index, it needs no test for being negative."""

# Reference counts on arrays passed to helpers cost ten times the work itself. `_nrt` is private
# to numba, so kernels allocate nothing and give the same results if it ever goes away.
_KERNEL_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True}
if hasattr(numba.core.cpu.CPUTargetOptions, "_nrt"):
    _KERNEL_OPTIONS["_nrt"] = False
_HELPER_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_KERNEL_OPTIONS}


def inline(function: F) -> F:
    """Compiles a kernel's helper, to be written out in each caller. Python cannot call it."""
    return cast(F, numba.njit(forceinline=True, **_HELPER_OPTIONS)(function))


def not_inlined(function: F) -> F:
    """Compiles a kernel's helper that stays a function of its own. Python cannot call it.

    It is for long code, which would crowd the registers of its caller if it were inlined.
    """
    # `forceinline` must be given, or it is inherited from the caller.
    return cast(F, numba.njit(forceinline=False, **_HELPER_OPTIONS)(function))


def _compile_with_a_cache(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """Returns numba's version of a function, with a cache wherever one can be written.

    It tries numba's usual folders, then a temporary one, and at last does without a cache.
    """
    # For a user without a home, numba would make a folder that is named "~".
    has_a_home = os.path.expanduser("~") != "~"  # noqa: PTH111
    if has_a_home or numba.config.CACHE_DIR:
        with contextlib.suppress(RuntimeError):  # none of those folders can be written
            return numba.njit(cache=True, **options)(function)

    temporary_folder = private_temporary_folder()
    if temporary_folder:
        numba.config.CACHE_DIR = str(temporary_folder / "compiled")
        with contextlib.suppress(RuntimeError):
            return numba.njit(cache=True, **options)(function)
    return numba.njit(**options)(function)


def cached(function: F, options: Mapping[str, Any], key: str = "") -> F:
    """Returns a version of a function that is compiled at its first call, and kept on disk.

    `options` are numba's. `key` must hold all else that the code depends on, apart from the source
    files in the function's folder. A full disk or a damaged cache does not make a call fail.
    """
    # numba notices a change only in the function's own file, so a hash of all goes into its name.
    sources = _read_sources(Path(inspect.getfile(function)).parent)
    settings = repr((numba.config.BOUNDSCHECK, options, key)).encode()
    function.__qualname__ += "_" + hashlib.sha256(sources + settings).hexdigest()[:16]
    compiled = _compile_with_a_cache(function, options)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except OSError:
            # The code has been compiled, but the disk had no room for the cache.
            return compiled(*arguments)
        except errors.NumbaError:
            raise
        except Exception:
            if compiled.signatures:  # The code was loaded, so the error is its own.
                raise
            # A damaged file in the cache raises whatever its parser does. This empties the index.
            with contextlib.suppress(OSError):
                compiled.recompile()
            return compiled(*arguments)

    return cast(F, call)


def kernel(function: F) -> F:
    """Compiles a function that Python calls, and caches it. It releases the GIL while it runs."""
    return cached(function, _KERNEL_OPTIONS)


@functools.cache
def _read_sources(folder: Path) -> bytes:
    """Returns the contents of the Python files in a folder, and of those that all kernels use."""
    compiler = Path(__file__).parent
    models = compiler.with_name("models")
    paths = [
        compiler / "jit.py",
        compiler / "intrinsics.py",
        models / "journal.py",
        *sorted(models.glob("generators/*.py")),
        *sorted(folder.glob("*.py")),
    ]
    return b"".join(path.read_bytes() for path in paths)
