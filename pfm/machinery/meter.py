"""The running solve's clock and count of oracle calls, and what cuts it short: a time limit, or Ctrl-C.

Algorithms never look at these. Oracles report here, so work is counted, and a time limit is noticed, in one place.
"""

import _signal  # `signal` itself takes as long to swap a handler as a small search takes to run
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


class TimeUp(Exception):
    """The time limit passed in the middle of a step."""


@dataclass
class Meter:
    limit: float = math.inf
    calls: int = 0
    start: float = field(default_factory=time.perf_counter)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.start

    def tick(self, calls: int = 0) -> None:
        """Count block oracle calls, and leave the step if time is up."""
        self.calls += calls
        if self.seconds > self.limit:
            raise TimeUp

    def refund(self, seconds: float) -> None:
        """Take time that was not solving, such as compiling, off the clock."""
        self.start += seconds


RUNNING: ContextVar[Meter] = ContextVar("meter")


def meter() -> Meter:
    """The running solve's meter. Outside a solve, one that has no limit and that nobody reads."""
    return RUNNING.get(None) or Meter()


@contextmanager
def unmetered() -> Iterator[None]:
    """For checking an answer: its time counts, but it is not cut short, and its oracle calls do not count."""
    clock = meter()
    limit, calls = clock.limit, clock.calls
    clock.limit = math.inf
    try:
        yield
    finally:
        clock.limit, clock.calls = limit, calls


def shielded(native: Callable[..., Any], arguments: tuple[Any, ...], pressed: list[Any]) -> Any:
    """Call native code, which an exception could crash. A Ctrl-C is noted in `pressed`, and raised afterwards."""
    handler = _signal.getsignal(_signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):  # nobody would hear it
        return native(*arguments)
    try:
        _signal.signal(_signal.SIGINT, lambda *event: pressed.append(event))
        return native(*arguments)
    finally:
        _signal.signal(_signal.SIGINT, handler)
        if pressed:
            handler(*pressed[0])
