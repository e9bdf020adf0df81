"""The two decorators that kernels use, and all that is peculiar to numba."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic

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
    shared = [engine / name for name in ("jit.py", "journal.py")]
    digest = hashlib.sha256(repr((numba.config.BOUNDSCHECK, _OPTIONS)).encode())
    for source in [*shared, *sorted(engine.glob("generators/*.py")), *sorted(folder.glob("*.py"))]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Ask the processor to fetch `array[index]`. Harmless for an index out of range."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (1, 3, 1))])

    return numba.void(array, index), generate
