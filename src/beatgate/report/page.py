"""Rendering a report from its template, which escapes all text, and drawing its figures."""

import base64
import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import jinja2
import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from beatgate import __version__

BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#777777"
PALETTE = (BLUE, ORANGE, GREEN, RED, "#cc79a7", "#56b4e9", "#000000", "#8c6d31", GREY, "#6a3d9a", "#b2b200")
_PLOT_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a dollar sign in a user's name is not TeX
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


def render(template: str, **values: Any) -> str:
    """`template` is a path within the package."""
    return _environment().get_template(template).render(version=__version__, **values)


def number(value: float | None, digits: int = 3) -> str:
    return "n/a" if value is None or not math.isfinite(value) else f"{value:z,.{digits}f}"


def duration(seconds: float) -> str:
    (hours, rest), sign = divmod(round(abs(seconds)), 3600), "-" if seconds < 0 else ""
    if hours:
        return f"{sign}{hours} h {rest // 60:02} min"
    return sign + (f"{rest // 60} min {rest % 60:02} s" if rest >= 60 else f"{rest} s")


@contextmanager
def plotting(rows: int, columns: int, height: float, **options: Any) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure as wide as the page; `height` is that of one row, in inches. Render it inside the block."""
    with matplotlib.rc_context(_PLOT_STYLE):
        figure = Figure(figsize=(11, rows * height), layout="constrained")
        yield figure, list(np.ravel(figure.subplots(rows, columns, **options)))


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
    return buffer.getvalue()


@cache
def _environment() -> jinja2.Environment:
    loader, strict = jinja2.PackageLoader("beatgate", ""), jinja2.StrictUndefined
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=strict, trim_blocks=True)
    environment.filters |= {
        "number": number,
        "duration": duration,
        "base64": lambda raw: base64.b64encode(raw).decode(),
    }
    return environment
