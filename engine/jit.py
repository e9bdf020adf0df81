"""The decorators that kernels use, and how numba compiles and caches them."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.core import event

from engine.compiling import COMPILING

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


class _Watcher(event.Listener):  # type: ignore[misc]
    depth = 0

    def on_start(self, _: object) -> None:
        self.depth += 1
        COMPILING.set()

    def on_end(self, _: object) -> None:
        self.depth -= 1
        if not self.depth:
            COMPILING.clear()


event.register("numba:compile", _Watcher())


def inline(function: F) -> F:
    """A part of a kernel. It can be called from compiled code only."""
    return cast(F, numba.njit(forceinline=True, **_INTERNAL)(function))


def apart(function: F) -> F:
    """As `inline`, but called: for what is long, and would crowd the registers of its caller."""
    return cast(F, numba.njit(forceinline=False, **_INTERNAL)(function))  # else it is inherited


def kernel(function: F) -> F:
    """An entry point from Python: it releases the GIL, and is cached on disk where possible."""
    # numba notices a change to this function's own file only, so put all sources in its name.
    function.__qualname__ += "_" + _fingerprint(Path(inspect.getfile(function)).parent)
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder is writable
        compiled = numba.njit(**_OPTIONS)(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except OSError:  # compiled, but the disk had no room for the cache
            return compiled(*arguments)

    return cast(F, call)


@functools.cache
def _fingerprint(folder: Path) -> str:
    engine = Path(__file__).parent
    shared = [engine / name for name in ("jit.py", "intrinsics.py", "journal.py")]
    digest = hashlib.sha256(repr((numba.config.BOUNDSCHECK, _OPTIONS)).encode())
    for source in [*shared, *sorted(engine.glob("generators/*.py")), *sorted(folder.glob("*.py"))]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]
