"""Cancelling and progress reports for Python code that runs no SQL.

PostgreSQL acts on a cancel or a timeout only where its own code looks for one. So a timer on the
process's CPU time, which PostgreSQL does not use, interrupts Python between bytecodes to look.

The signal can fall anywhere: in a user's PL/Python function, or while PL/Python compiles one. The
handler therefore runs no SQL, and acts only where the stack shows that our own work was
interrupted. It keeps no state that an exception at the wrong moment could leave behind.
"""

import gc
import signal
import sys
import time
from collections.abc import Callable
from functools import cache
from types import FrameType
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from pgont.model import progress

if TYPE_CHECKING:
    from subprocess import Popen

P = ParamSpec("P")
T = TypeVar("T")

_FIRST_BEAT_SECONDS = 0.1
_BEAT_SECONDS = 0.05
_REPORT_SECONDS = 3.0


class Cancelled(BaseException):
    """The statement was cancelled or timed out. No `except Exception` may swallow this."""


class _Clock:
    """When the outermost call began, and when it last reported its progress."""

    started = reported = 0.0


def is_beating() -> bool:
    """Tell whether a call is under way."""
    return bool(signal.getitimer(signal.ITIMER_VIRTUAL)[1])


def beating(work: Callable[[], T]) -> T:
    """Do some work that a cancel may end at any point, and put back what it leaves half done."""
    is_outermost = not is_beating()
    was_collecting = gc.isenabled()
    if is_outermost:
        _Clock.started = _Clock.reported = time.monotonic()
        signal.setitimer(signal.ITIMER_VIRTUAL, _FIRST_BEAT_SECONDS, _BEAT_SECONDS)
    try:
        with progress.scope():
            return _interruptible(work)
    finally:
        if is_outermost:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        if was_collecting:
            gc.enable()


def shielded(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Call into PostgreSQL, which looks for cancels by itself."""
    return function(*args, **kwargs)


def _interruptible(work: Callable[[], T]) -> T:
    return work()


def _is_in_our_work(frame: FrameType | None) -> bool:
    """An import is left to finish too: a compiled module may not survive a second attempt."""
    while frame is not None:
        code = frame.f_code
        if code is _interruptible.__code__:
            return True
        if code in (shielded.__code__, _beat.__code__) or "<frozen importlib" in code.co_filename:
            return False
        frame = frame.f_back
    return False


def _beat(_signal: int, frame: FrameType | None) -> None:
    # Python drops an exception that is raised in a finaliser, so it is raised until it is heard.
    is_unwinding = isinstance(sys.exception(), Cancelled)
    if not is_unwinding and _is_in_our_work(frame) and _server().ont_heartbeat(_report()):
        raise Cancelled


def _wait_for(child: "Popen[bytes]", seconds: float) -> int | None:
    """A cancel also reaches the child, and its end must not then be taken for a failure."""
    server = _server()
    server.ont_watch_child(child.pid)
    if (status := _plain_wait(child, seconds)) is not None:
        server.ont_watch_child(0)
    if shielded(server.ont_heartbeat, _report()):
        raise Cancelled
    return status


def _report() -> bytes | None:
    now = time.monotonic()
    if now - _Clock.reported < _REPORT_SECONDS or not (stage := progress.current()):
        return None
    _Clock.reported = now
    return f"{stage} ({now - _Clock.started:.0f} s)".encode(errors="backslashreplace")


@cache
def _server() -> Any:
    """Return the functions of `extension/runtime/interrupts.c`. Short calls never need them."""
    import ctypes

    return ctypes.PyDLL(None)


_plain_wait, progress.wait_for = progress.wait_for, _wait_for
signal.signal(signal.SIGVTALRM, _beat)
signal.siginterrupt(signal.SIGVTALRM, False)
