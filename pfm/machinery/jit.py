"""Numba as pfm uses it: cached, announced, and off the solve's clock. Import this module only when a kernel runs."""

import logging
import time
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from .meter import meter, shielded

Function = TypeVar("Function", bound=Callable[..., Any])

_before = time.perf_counter()
import numba  # noqa: E402
from numba.core import event  # noqa: E402

meter().refund(time.perf_counter() - _before)


class _Compiling(event.Listener):
    """Numba holds its compiler lock while it compiles and while it loads from its cache."""

    depth, since, announced = 0, 0.0, False
    how_often = "the first time only"

    def on_start(self, happening: Any) -> None:
        if happening.kind == "numba:compiler_lock":
            self.depth += 1
            if self.depth == 1:
                self.since = time.perf_counter()
        elif not self.announced and str(happening.data["dispatcher"].__module__).startswith("pfm."):
            self.announced = True
            logging.getLogger("pfm").warning("Compiling pfm's kernels. This takes some seconds, %s.", self.how_often)

    def on_end(self, happening: Any) -> None:
        if happening.kind == "numba:compiler_lock":
            self.depth -= 1
            if self.depth == 0:
                meter().refund(time.perf_counter() - self.since)


_listener = _Compiling()
event.register("numba:compiler_lock", _listener)
event.register("numba:compile", _listener)


def compiled(function: Function) -> Function:
    """Compile on first call. Numba's cache watches one file, so compiled code calls only that of its own module."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        _listener.how_often = "in every run until NUMBA_CACHE_DIR names a folder that can be written"
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def kernel(function: Function) -> Function:
    """Compiled code for Python to call. A Ctrl-C waits until it has returned, but not for compiling.

    Numba runs Python code to hand back an array. An interrupt there ends in a `SystemError`, or in a crash.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, np.errstate(all="ignore")(function))  # as silent about 1/0 as the compiled code
    dispatcher: Any = compiled(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if not dispatcher.overloads:
            dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return shielded(dispatcher, arguments, [])

    return cast(Function, call)
