"""Small line charts as SVG. A week holds hundreds of bouts, and matplotlib takes a tenth of a second for each."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup, escape
from matplotlib.ticker import MaxNLocator

from beatgate.series import runs

Line = tuple[np.ndarray, np.ndarray, str, float]  # x, y, colour, width
_HEIGHT, _LEFT, _BOTTOM, _MARGIN = 190, 34, 22, 10


def line_chart(lines: Sequence[Line], shaded: Sequence[tuple[float, float]], description: str, width: int) -> Markup:
    """The first line sets the range of both axes, and must have a known value."""
    x_range, y_range = (
        lines[0][0][[0, -1]] + [0, 1e-6],
        np.array([np.nanmin(lines[0][1]) - 4, np.nanmax(lines[0][1]) + 4]),
    )
    floor = _HEIGHT - _BOTTOM

    def across(x: np.ndarray) -> np.ndarray:
        return np.interp(x, x_range, (_LEFT, width - _MARGIN))

    def up(y: np.ndarray) -> np.ndarray:
        return np.interp(y, y_range, (floor, _MARGIN))

    parts = []
    for left, right in map(across, np.array(shaded)):
        parts.append(f'<path d="M{left:.0f} {_MARGIN}H{max(right, left + 1):.0f}V{floor}H{left:.0f}" fill="#fbeccb"/>')
    for tick, y in zip(ticks := _ticks(y_range), up(ticks), strict=True):
        parts.append(f'<path d="M{_LEFT} {y:.0f}H{width - _MARGIN}" stroke="#0002"/>')
        parts.append(f'<text x="{_LEFT - 5}" y="{y + 4:.0f}" text-anchor="end">{tick:g}</text>')
    for tick, x in zip(ticks := _ticks(x_range), across(ticks), strict=True):
        parts.append(f'<text x="{x:.0f}" y="{_HEIGHT - 6}" text-anchor="middle">{tick:g}</text>')
    for xs, ys, colour, thickness in lines:
        step = max(len(xs) // width, 1)
        points = np.c_[across(xs), up(ys)][::step].round(1)
        stretches = (points[first:stop].tolist() for first, stop in runs(np.isfinite(points[:, 1])))
        path = "".join("M" + " ".join(f"{x} {y}" for x, y in stretch) for stretch in stretches)
        parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{thickness}"/>')
    head = f'<svg viewBox="0 0 {width} {_HEIGHT}" font-size="11" role="img" aria-label="{escape(description)}">'
    return Markup(f"{head}{''.join(parts)}</svg>")


def _ticks(limits: np.ndarray) -> np.ndarray:
    ticks = np.array(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(*limits)) + 0.0
    return ticks[(ticks >= limits[0]) & (ticks <= limits[1])]
