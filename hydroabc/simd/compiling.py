"""How kernels are compiled."""

import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, NoReturn, TypeVar, cast

from numba import njit
from numba.core import config, errors, event
from numba.core.registry import CPUDispatcher

from hydroabc.errors import ENDING_SIGNALS, InputError
from hydroabc.simd.caching import enable_cache
from hydroabc.simd.mistakes import FailedCompilation, explain, outside_a_kernel

Function = TypeVar("Function", bound=Callable[..., Any])

if config.DISABLE_JIT:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but hydroabc's kernels only run compiled; unset it, or set it "
        "to 0"
    )

# While a kernel is being compiled, this lists the functions that it calls and that have failed.
_failed_helpers: ContextVar[list[FailedCompilation] | None] = ContextVar("failed", default=None)


class _Helper(CPUDispatcher):
    """A function with no entry point for Python. numba would crash if Python called it."""

    def __call__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        caller = traceback.extract_stack(limit=2)[0]
        raise outside_a_kernel(self.py_func.__name__, caller)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    It is compiled at its first call, which raises a KernelError if its code has a mistake.
    """
    compiled = njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    dispatcher: Any = compiled(function)
    if not enable_cache(dispatcher):
        dispatcher = compiled(function)  # Every process then compiles it.
    _explain_failures(dispatcher, is_kernel=True)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper that only kernels call, and inline it so that lanes stay in registers."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher: Any = njit(forceinline=True, error_model="numpy", **options)(function)
    dispatcher.__class__ = _Helper
    _explain_failures(dispatcher, is_kernel=False)
    return cast(Function, dispatcher)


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


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and the like until the end of a `with` block.

    An exception that is raised inside LLVM's callbacks can be lost, or leave the compiler broken.
    """
    if threading.current_thread() is not threading.main_thread():  # Only that one gets signals.
        yield
        return
    held = []
    numbers = [
        getattr(signal, name) for name in ("SIGINT", *ENDING_SIGNALS) if hasattr(signal, name)
    ]
    handlers = {
        number: signal.signal(number, lambda number, frame: held.append(number))
        for number in numbers
        if callable(signal.getsignal(number))
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])


def _explain_failures(dispatcher: Any, is_kernel: bool) -> None:
    """Have the kernel that Python called raise a KernelError in place of numba's long report.

    A function that a kernel calls only notes its failure, since numba may go on to try other types.
    """
    compile_for = dispatcher.compile

    def compile_or_explain(argument_types: Any) -> Any:
        failures = _failed_helpers.get()
        is_outermost = failures is None
        if failures is None:
            failures = []
        token = _failed_helpers.set(failures)
        try:
            with _signals_held() if is_outermost else nullcontext():
                return compile_for(argument_types)
        except (errors.ForceLiteralArg, OSError, MemoryError):
            raise  # The first is how numba asks itself to try again. None is the code's fault.
        except Exception as error:
            failure = FailedCompilation(dispatcher.py_func, argument_types, error)
            if is_kernel and is_outermost and not config.FULL_TRACEBACKS:
                raise explain(failure, failures) from None
            failures.append(failure)
            raise
        finally:
            _failed_helpers.reset(token)

    dispatcher.compile = compile_or_explain
