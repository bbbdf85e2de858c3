"""How kernels are compiled and cached on disk."""

import hashlib
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent


@cache
def _kernel_sources_digest() -> str:
    """One hash of every file in the package that can contribute code to a kernel."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name == "simd" or b"hydroabc.simd" in source:
            digest.update(source)
    return digest.hexdigest()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher: Any = njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # No writable cache folder: compile in every process instead.
        dispatcher.enable_caching()
        # numba stamps a cache with the kernel's own file only, and would miss an edited helper.
        index = dispatcher._cache._cache_file
        index._source_stamp = (index._source_stamp, _kernel_sources_digest())
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper that only kernels call, and inline it so that lanes stay in registers."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, njit(forceinline=True, error_model="numpy", **options)(function))


def on_first_compilation(callback: Callable[[], None]) -> AbstractContextManager[Any]:
    """Within the context, call `callback` once if any kernel is missing from the cache."""
    pending = [callback]

    class Listener(event.Listener):
        def on_start(self, event: Any) -> None:
            if pending:
                pending.pop()()

        def on_end(self, event: Any) -> None:
            pass

    return cast(AbstractContextManager[Any], event.install_listener("numba:compile", Listener()))
