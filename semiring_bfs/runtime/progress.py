"""Long work reports how far it is. Nobody listens unless the command line is on a terminal."""

from collections.abc import Callable

listener: Callable[[str, float, float], None] | None = None


def report(task: str, done: float, total: float) -> None:
    if listener:
        listener(task, done, total)
