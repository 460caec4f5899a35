"""Graph searches that do not recurse."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def reachable(starts: Iterable[Vertex], step: Callable[[Vertex], Iterable[Vertex]]) -> set[Vertex]:
    """Return the starts and all that steps lead to from them."""
    seen = set(starts)
    stack = list(seen)
    while stack:
        for vertex in step(stack.pop()):
            if vertex not in seen:
                seen.add(vertex)
                stack.append(vertex)
    return seen


def components(
    starts: Iterable[Vertex], step: Callable[[Vertex], Iterable[Vertex]]
) -> Iterator[list[Vertex]]:
    """Yield the strongly connected components in reach, each after all that it leads to."""
    position: dict[Vertex, int] = {}
    done: set[Vertex] = set()
    path: list[Vertex] = []
    boundaries: list[int] = []
    stack: list[tuple[Vertex | None, Iterator[Vertex]]] = [(None, iter(starts))]
    while stack:
        vertex, following = stack[-1]
        for target in following:
            if target not in position:
                position[target] = len(path)
                boundaries.append(len(path))
                path.append(target)
                stack.append((target, iter(step(target))))
                break
            if target not in done:
                while boundaries[-1] > position[target]:
                    boundaries.pop()
        else:
            stack.pop()
            if vertex is not None and boundaries[-1] == position[vertex]:
                component = path[boundaries.pop() :]
                del path[position[vertex] :]
                done.update(component)
                yield component
