"""Numba's compiler, less the work that our kernels do not need.

Numba optimises each helper and makes machine code of it, and does both again in every function that it is linked into.
Here only a finished kernel gets that. This rests on numba's private classes, where a slip is a crash and not an error.
So it is done only with the versions that it was tried with; others compile as they always do, which takes longer.
"""

import gc
from typing import Any

import numba
from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

TRIED_VERSIONS = {(0, 68)}
IS_LEAN = tuple(numba.version_info[:2]) in TRIED_VERSIONS  # type: ignore[attr-defined]
_IDLE_PASSES = "inline_closure_likes", "nopython_rewrites"  # for closures and array expressions, which no kernel has


class _KernelLibrary(JITCodeLibrary):
    """The full optimisation runs once, when all helpers are linked in."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _HelperLibrary(_KernelLibrary):
    """Code that is only ever linked into kernels."""

    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _WithoutMachineCode:
    """Numba would write a function's environment into its machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class KernelCompiler(Compiler):
    """For a function that Python calls."""

    library: type[JITCodeLibrary] = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        # Compiling makes millions of objects, and each round of the collector walks through all of Satpy's as well.
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_enabled:
                gc.enable()

    def define_pipelines(self) -> Any:
        pipelines, state = super().define_pipelines(), self.state
        if IS_LEAN:
            state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
            for pipeline in pipelines:
                pipeline.passes = [own for own in pipeline.passes if own[0].name() not in _IDLE_PASSES]
                pipeline._ENFORCING = False  # it analyses the whole function again after each pass
                pipeline.finalize()
        return pipelines


class HelperCompiler(KernelCompiler):
    """For a function that only kernels call."""

    library = _HelperLibrary
