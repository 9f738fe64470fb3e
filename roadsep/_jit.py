"""The one way in which roadsep compiles a kernel."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from roadsep import _progress

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` with numba on first use, cache it on disk, and run it without the GIL."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # no writable cache folder anywhere: compile in each process
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def subkernel(function: Function) -> Function:
    """Compile `function` into the kernels that call it. It may neither allocate nor return an array.

    In exchange it counts no references, which makes a call with many arrays several times cheaper.
    """
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


class _CompileNotice(event.Listener):
    """Says once why a first run is slow."""

    def __init__(self) -> None:
        self._first = threading.Lock()

    def on_start(self, event: event.Event) -> None:
        if self._first.acquire(blocking=False):
            _progress.note("Compiling for this machine. This happens once; later runs start at once.")

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
