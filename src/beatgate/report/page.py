"""Building blocks of a report. Text is escaped unless it is already `Html`."""

import base64
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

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
_CSS = """
body{font:15px/1.5 system-ui,sans-serif;color:#1c1c1c;background:#fff;max-width:1100px;margin:2em auto;padding:0 1em}
h1{font-size:1.6em;overflow-wrap:anywhere}h2{font-size:1.2em;margin-top:2em;border-bottom:1px solid #ddd}
h3{font-size:1em}img{max-width:100%}.scroll{overflow-x:auto}p{max-width:52em}
table{border-collapse:collapse;margin:.6em 0;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:.3em .7em;border-bottom:1px solid #e5e5e5;text-align:left;vertical-align:top}th{background:#f4f4f4}
small{color:#666}.warning{background:#fff4d6;padding:.6em 1em}footer{color:#666;margin-top:3em}
.tiles{display:flex;flex-wrap:wrap;gap:.7em}.tiles div{background:#f4f4f4;padding:.5em 1em;min-width:7em}
.tiles b{display:block;font-size:1.35em}
.cards{columns:19em}.cards>div{break-inside:avoid}.cards table{width:100%}.cards td+td{text-align:right}
.charts{display:grid;grid-template-columns:repeat(auto-fill,minmax(21em,1fr));gap:0 1em}.charts h3{font-size:.9em}
"""


class Html(str):
    """Markup that is safe as it stands."""


def tag(name: str, *content: object, style: str = "") -> Html:
    inner = "".join(part if isinstance(part, Html) else escape(str(part)) for part in content)
    return Html(f'<{name} class="{style}">{inner}</{name}>' if style else f"<{name}>{inner}</{name}>")


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Html:
    head = tag("tr", *(tag("th", cell) for cell in header))
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div", tag("table", head, *body), style="scroll")


def tiles(figures: dict[str, str]) -> Html:
    return tag("div", *(tag("div", tag("b", value), label) for label, value in figures.items()), style="tiles")


def number(value: float | None, digits: int = 3) -> str:
    return "n/a" if value is None or not math.isfinite(value) else f"{value:,.{digits}f}"


def duration(seconds: float) -> str:
    (hours, rest), sign = divmod(round(abs(seconds)), 3600), "-" if seconds < 0 else ""
    if hours:
        return f"{sign}{hours} h {rest // 60:02} min"
    return sign + (f"{rest // 60} min {rest % 60:02} s" if rest >= 60 else f"{rest} s")


def interval(value: float, low: float, high: float, digits: int = 3) -> Html:
    bounds = tag("small", f"{number(low, digits)} to {number(high, digits)}") if math.isfinite(low) else ""
    return Html(f"{number(value, digits)}<br>{bounds}")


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


def image(picture: Figure | bytes, description: str) -> Html:
    encoded = base64.b64encode(png(picture) if isinstance(picture, Figure) else picture).decode()
    return Html(f'<img alt="{escape(description)}" src="data:image/png;base64,{encoded}">')


def page(title: str, *sections: object) -> str:
    footer = tag("footer", f"beatgate {__version__}. Research software, not a medical device.")
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">'
    body = tag("body", tag("h1", title), *sections, footer)
    return (
        f'<!doctype html><html lang="en"><head>{head}{tag("title", title)}<style>{_CSS}</style></head>{body}</html>\n'
    )
