"""Recursion on the heap: a generator yields a sub-task and is resumed with its result."""

from collections.abc import Generator
from typing import Any, TypeVar

T = TypeVar("T")
Task = Generator[Any, Any, T]


def run(task: Task[T]) -> T:
    stack: list[Task[Any]] = []
    result: Any = None
    while True:
        try:
            subtask = task.send(result)
        except StopIteration as finished:
            if not stack:
                return finished.value  # type: ignore[no-any-return]
            task, result = stack.pop(), finished.value
        else:
            stack.append(task)
            task, result = subtask, None
