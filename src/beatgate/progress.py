"""Progress bars that suit a terminal and a log file alike."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

_LOG_INTERVAL_S = 5.0


def is_terminal(stream: Any) -> bool:
    return hasattr(stream, "isatty") and stream.isatty()


def progress_bar(title: str, items: Iterable[Any] | None = None, *, leave: bool = False, **options: Any) -> tqdm:
    """A log keeps every redraw, so there the bar is redrawn seldom."""
    if not is_terminal(sys.stderr):
        options["mininterval"] = _LOG_INTERVAL_S
    return tqdm(items, title, leave=leave, **options)


def bar_if_slow(title: str, total: int | None, unit: str, *, shown: bool) -> tqdm:
    """For work that is often over at once."""
    return progress_bar(title, total=total, unit=unit, unit_scale=True, disable=not shown, delay=1)
