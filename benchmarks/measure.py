"""Time work, check that answers agree, and print rows."""

import math
import time
from collections.abc import Callable
from typing import Any


def race(*works: Callable[[], Any], rounds: int = 7) -> list[tuple[float, Any]]:
    """Return each work's best time and its answer.

    They take turns, so that a slow spell of the machine hits all. A turn repeats its work for a tenth of a second,
    so that a short work is not measured only on the processor caches that a long one left behind.
    """
    answers, best = [work() for work in works], [math.inf] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            until = time.perf_counter() + 0.1
            while time.perf_counter() < until:
                best[index] = min(best[index], timed(work)[0])
    return list(zip(best, answers, strict=True))


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    answer = work()
    return time.perf_counter() - started, answer


def agree(ours: float, theirs: float, tolerance: float) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance):
        raise SystemExit(f"The answers differ: pmsopt has {ours!r}, the peer {theirs!r}.")


def duration(seconds: float) -> str:
    unit, scale = next((each for each in (("s", 1), ("ms", 1e3)) if seconds * each[1] >= 1), ("us", 1e6))
    return f"{seconds * scale:.3g} {unit}"


def ratio(work: str, ours: float, peer: str, theirs: float, target: float | None = None) -> None:
    verdict = "" if target is None else f" (target {target:,}x: {'met' if theirs / ours >= target else 'MISSED'})"
    print(f"{work}: pmsopt {duration(ours)}, {peer} {duration(theirs)}: {theirs / ours:,.2f}x{verdict}", flush=True)
