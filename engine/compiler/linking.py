"""Has numba optimise a model's methods once, as a whole.

Left alone, numba optimises and assembles each function with all that it calls, so the innermost
ones are done again at every level. That takes two thirds of the time to compile.

Here each method is compiled as a *part*, which is neither optimised nor assembled. The parts are
linked into the *whole*, which is the one function that Python calls. numba has no option for this,
so these classes override its private hooks.
"""

import copy
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Holds code that is only ever linked into that of its caller."""

    def _optimize_functions(self, module: Any) -> None:
        """Optimises nothing, and only sets the layout that linking needs."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Optimises nothing."""

    def _finalize_final_module(self) -> None:
        """Marks the code as finished, without assembling it."""
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """Returns a null address, since the code is never assembled by itself."""
        return 0


class _WholeLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Holds the code of the loop over a model's periods, with all its parts."""

    def _optimize_final_module(self) -> None:
        """Optimises without numba's first pass, which would inline parts before they are simple."""
        pass_manager, pass_builder = self._codegen._module_pass_manager()
        pass_manager.run(self._final_module, pass_builder)


class WholeCompiler(Compiler):  # type: ignore[misc]
    """The `pipeline_class` for the one function that Python calls."""

    def define_pipelines(self) -> Any:
        """Returns numba's usual stages, after giving them our library to write their code into."""
        codegen = self.state.targetctx.codegen()
        self.state.library = _WholeLibrary(codegen, self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class PartCompiler(Compiler):  # type: ignore[misc]
    """The `pipeline_class` for a part. A part cannot be called from Python, or call itself."""

    def define_pipelines(self) -> Any:
        """Returns numba's usual stages, after giving them our library to write their code into."""
        codegen = copy.copy(self.state.targetctx.codegen())
        # numba would write a pointer into the assembled code, of which a part has none.
        codegen.set_env = lambda *_: None
        self.state.library = _PartLibrary(codegen, self.state.func_id.func_qualname)
        return super().define_pipelines()


INTERNAL_OPTIONS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
"""numba's options for a function that only compiled code calls."""
PART_OPTIONS = INTERNAL_OPTIONS | {"pipeline_class": PartCompiler}
"""numba's options for a function that is compiled as a part."""
