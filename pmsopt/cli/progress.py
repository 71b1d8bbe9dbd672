"""Tell the user, on standard error, that long work is going on."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from pmsopt._compile import compiling

_SECONDS_BEFORE_THE_BAR = 1.0


@contextmanager
def progress(doing: str) -> Iterator[Callable[[float | None], None]]:
    """Yield a listener for the share of the work that is done. The bar shows only on a terminal."""
    console = Console(stderr=True)
    columns = TextColumn(doing), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4)
    task = bar.add_task(doing, total=None)
    timer = threading.Timer(_SECONDS_BEFORE_THE_BAR, bar.start)

    def listener(share: float | None) -> None:
        if share is not None:
            bar.update(task, total=1.0, completed=min(share, 0.99))

    if console.is_terminal:
        timer.start()
    try:
        compiling.say = lambda text: print(text, file=sys.stderr)
        yield listener
    finally:
        compiling.say = None
        if console.is_terminal:
            timer.cancel()
            timer.join()
            if bar.live.is_started:
                bar.stop()
