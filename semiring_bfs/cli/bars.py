"""Progress bars, for work that takes long."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

from ..runtime import progress
from ..runtime.launcher import relayed_to_a_terminal

_SHOW_AFTER = 0.5


@contextlib.contextmanager
def shown(title: str = "") -> Iterator[None]:
    """Draw what the body reports, if standard error leads to a terminal.

    A `title` stands before each of the body's tasks, and is shown even before the first reports.
    """
    relayed = not sys.stderr.isatty()
    if relayed and not relayed_to_a_terminal():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, force_terminal=relayed or None)
    bars, started = (
        Progress(console=console, transient=True, redirect_stdout=False),
        time.monotonic(),
    )
    bar = bars.add_task(title, total=None)

    def start() -> None:
        bars.start()
        console.show_cursor()  # A job that is killed could not bring it back.

    def show(task: str, done: float, total: float) -> None:
        label = f"{title}: {task}" if title else task
        if label != bars.tasks[0].description:  # The last task's pace says nothing of this one's.
            bars.reset(bar, description=label)
        bars.update(bar, completed=done, total=total)
        if not bars.live.is_started and time.monotonic() - started > _SHOW_AFTER:
            start()

    progress.listener, timer = show, threading.Timer(_SHOW_AFTER, start)
    if title:
        timer.start()
    try:
        yield
    finally:
        progress.listener = None
        if timer.is_alive():
            timer.cancel()
            timer.join()
        if bars.live.is_started:
            bars.stop()
