"""The decorators that compile kernels: GIL-free, cached on disk, and exactly reproducible.

There is no ``fastmath``: it would let a vectorised loop and its scalar remainder round
differently, so that results depended on the chunking, and it would drop the NaN checks.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba

from satpy_cloudtype.jit.cache import open_cache
from satpy_cloudtype.jit.compiler import HelperCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Typed loosely: numba's own annotations lack its configuration and some of its options.
_CONFIG: Any = numba.config
_njit: Any = numba.njit
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    return _cached(function)


def pixel_loop(function: Function) -> Function:
    """Compile a kernel that allocates nothing and writes into arrays it is given.

    It counts no references. With tuples of many arrays, the counting takes longer than the physics.
    """
    return _cached(function, _nrt=False)


def inline(function: Function) -> Function:
    """Compile a helper that kernels call, in the place of each call. It is cached as part of them."""
    return _helper(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Compile a large helper, of which a kernel needs only one copy. Like a ``pixel_loop``, it allocates nothing."""
    return _helper(function, _nrt=False)


def _helper(function: Function, **options: bool) -> Function:
    if _CONFIG.DISABLE_JIT:
        return function
    for_python = _njit(pipeline_class=KernelCompiler, **_OPTIONS)(function)

    @wraps(function)
    def helper(*arguments: Any, **keywords: Any) -> Any:
        return for_python(*arguments, **keywords)

    # Kernels see a twin without the glue for calls from Python, which would take most of the time to compile.
    for_kernels = _njit(no_cpython_wrapper=True, pipeline_class=HelperCompiler, **_OPTIONS, **options)(function)
    resolve = for_kernels.get_call_template  # which would compile the helper anew for each constant that it is given
    for_kernels.get_call_template = lambda given, keywords: resolve(tuple(map(numba.types.unliteral, given)), keywords)
    helper._numba_type_ = numba.typeof(for_kernels)  # type: ignore[attr-defined]
    helper._for_kernels = for_kernels  # type: ignore[attr-defined]  # the type holds only a weak reference
    return cast(Function, helper)


def _cached(function: Function, **options: bool) -> Function:
    compiled: Any = _njit(pipeline_class=KernelCompiler, **_OPTIONS, **options)(function)
    if not _CONFIG.DISABLE_JIT and (disk_cache := open_cache(function)):
        compiled._cache = disk_cache
    return cast(Function, compiled)
