"""Has numba optimise a model's methods once, as a whole.

Left alone, it optimises and assembles each function with all that it calls, so the innermost ones
are done again at every level: two thirds of all the time. numba has no option for this, so
these classes override its private hooks.
"""

import copy
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Part(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into that of its caller."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Whole(JITCodeLibrary):  # type: ignore[misc]
    """The code of a model's periods, with all its parts."""

    def _optimize_final_module(self) -> None:
        """Without numba's first pass, which would inline the parts before they are simplified."""
        manager, builder = self._codegen._module_pass_manager()
        manager.run(self._final_module, builder)


class WholeCompiler(Compiler):  # type: ignore[misc]
    """For `pipeline_class`, on the one function that Python calls."""

    def define_pipelines(self) -> Any:
        self.state.library = _Whole(
            self.state.targetctx.codegen(), self.state.func_id.func_qualname
        )
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class PartCompiler(Compiler):  # type: ignore[misc]
    """For `pipeline_class`. Such a function cannot be called from Python, or by itself."""

    def define_pipelines(self) -> Any:
        codegen = copy.copy(self.state.targetctx.codegen())
        codegen.set_env = lambda *_: None
        self.state.library = _Part(codegen, self.state.func_id.func_qualname)
        return super().define_pipelines()


INTERNAL: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
PART = INTERNAL | {"pipeline_class": PartCompiler}
"""numba's options for such a function."""
