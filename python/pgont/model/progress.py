"""What a long call is doing now.

Work only names its stage. The server looks at it from a timer, which also lets a cancel through, so
hot loops carry no checks of their own.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from subprocess import Popen

_stages: list[str | Callable[[], str]] = []


def _wait(child: "Popen[bytes]", seconds: float) -> int | None:
    from subprocess import TimeoutExpired

    try:
        return child.wait(seconds)
    except TimeoutExpired:
        return None


#: Returns the status of a child process, if it ends in time. The timer stands still meanwhile, so
#: the server puts its own way of waiting here.
wait_for = _wait


@contextmanager
def stage(description: str | Callable[[], str]) -> Iterator[None]:
    """Name the work inside the block. A callable is asked at each report, so it can count."""
    with scope():
        _stages.append(description)
        yield


@contextmanager
def scope() -> Iterator[None]:
    """End every stage that the block begins, even one that a cancel kept from ending itself."""
    depth = len(_stages)
    try:
        yield
    finally:
        del _stages[depth:]


def current() -> str | None:
    """Describe the innermost stage, if there is one."""
    if not _stages:
        return None
    description = _stages[-1]
    return description if isinstance(description, str) else description()
