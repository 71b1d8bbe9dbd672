"""Tell the user, on standard error, that long work is going on."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

_SECONDS_BEFORE_THE_BAR = 1.0


class _CompileNotice(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            print(
                "Compiling the kernels that this study needs. This happens once; later runs start at once.",
                file=sys.stderr,
            )

    def on_end(self, _: Any) -> None:
        """Nothing is left to say."""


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
        with event.install_listener("numba:compile", _CompileNotice()):
            yield listener
    finally:
        if console.is_terminal:
            timer.cancel()
            timer.join()
            if bar.live.is_started:
                bar.stop()
