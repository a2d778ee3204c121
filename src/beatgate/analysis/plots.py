"""The figures of a recording's report."""

import numpy as np
from matplotlib.axes import Axes

from beatgate.analysis.findings import Findings
from beatgate.analysis.heart import Heart
from beatgate.beats.labels import VENTRICULAR
from beatgate.physiology.daily import SHORT_TERM_S
from beatgate.physiology.intensity import steps_per_minute
from beatgate.physiology.intervals import consecutive
from beatgate.physiology.spectrum import BANDS_HZ, spectrum
from beatgate.report.page import BLUE, GREEN, GREY, ORANGE, RED, duration, plotting, png
from beatgate.series import block_means

_MOST_POINTS = 1500


def timeline(findings: Findings) -> tuple[bytes, float, float]:
    """The picture, and the shares of its width at which the recording starts and ends."""
    heart, movement = findings.heart, findings.movement
    unit, unit_s = (
        ("hours", 3600) if findings.seconds > 10800 else ("minutes", 60) if findings.seconds > 300 else ("s", 1)
    )
    with plotting(2 * bool(heart) + bool(movement), 1, 1.7, sharex=True) as (figure, panels):
        if heart:
            _heart_timeline(panels[0], panels[1], heart, unit_s)
            for response in findings.responses:
                span_s = np.array([response.bout.start_s, response.bout.stop_s or response.bout.start_s + 5])
                panels[0].axvspan(*span_s / unit_s, color=ORANGE, alpha=0.25, lw=0)
            panels[0].set_title(
                f"{'Pulse' if heart.is_pulse else 'Heart'} rate (bpm)"
                + "; bouts are shaded" * bool(findings.responses)
                + _mark_rhythm(panels[0], heart, unit_s)
            )
        if movement:
            by_minute = findings.seconds > 1800
            cadence = steps_per_minute(movement) if by_minute else 60 * movement.steps
            _filled(panels[-1], np.arange(len(cadence) + 1) * (60 if by_minute else 1) / unit_s, cadence, BLUE)
            if not np.any(cadence > 0):
                panels[-1].text(0.5, 0.5, "no steps", ha="center", color=GREY, transform=panels[-1].transAxes)
            panels[-1].set(title="Steps per minute", ylim=(0, max(np.nan_to_num(cadence).max() * 1.05, 10)))
        panels[-1].set(xlim=(0, findings.seconds / unit_s), xlabel=f"{unit} from the start")
        if unit == "hours" and findings.recording.start:
            _clock_ticks(panels[-1], findings)
        return png(figure), float(panels[0].get_position().x0), float(panels[0].get_position().x1)


def _heart_timeline(rate: Axes, quality: Axes, heart: Heart, unit_s: float) -> None:
    windows, size = heart.windows, -(-len(heart.windows) // _MOST_POINTS)
    edges = np.arange(-(-len(windows) // size) + 1) * size * heart.window_s / unit_s
    middles, hr_bpm = (edges[1:] + edges[:-1]) / 2, block_means(windows.hr_bpm.to_numpy(), size, 0)
    rate.plot(middles, hr_bpm, ".-", color=BLUE, lw=0.7, ms=4 if len(middles) < 200 else 0.8)
    if np.isfinite(hr_bpm).any():
        rate.set_ylim(np.nanmin(hr_bpm) - 5, np.nanmax(hr_bpm) + 5)
    else:
        rate.set_yticks([])
    accepted, present = (block_means(f.to_numpy(), size, 0) for f in (windows.acceptable, windows.reason != "missing"))
    covered_s = np.r_[0, np.nancumsum(heart.normal.rr_ms) / 1000][np.searchsorted(heart.normal.end_s, edges * unit_s)]
    used = np.minimum(np.diff(covered_s) / (size * heart.window_s), np.nan_to_num(accepted))
    for share, colour in (
        (np.ones(len(middles)), "#dddddd"),
        (present, "#f2b999"),
        (accepted, "#bfe6d9"),
        (used, "#6fc2a8"),
    ):
        _filled(quality, edges, share, colour)
    quality.plot(middles, block_means(windows.quality.to_numpy(), size, 0), ".-", color="black", lw=0.4, ms=1.5)
    title = (
        "Share accepted (green), used for variability (dark green), rejected (orange) and missing (grey)"
        + "; the line is quality" * bool(heart.lead)
    )
    quality.set(title=title, ylim=(0, 1.02))


def _mark_rhythm(axes: Axes, heart: Heart, unit_s: float) -> str:
    """Gives the words for what it drew."""
    irregular_s = np.unique(heart.beats.time_s[heart.beats.irregular] // heart.window_s) * heart.window_s
    marks = {
        "; pink is irregular": (irregular_s, 0.98, "s", "#cc79a7"),
        "; red is ventricular": (heart.windows.start_s[heart.windows.reason == VENTRICULAR], 0.9, "s", RED),
        "; triangles are pauses": (np.array([pause.start_s for pause in heart.pauses]), 0.04, "^", RED),
    }
    for times_s, height, marker, colour in marks.values():
        axes.plot(
            times_s / unit_s,
            np.full(len(times_s), height),
            marker,
            color=colour,
            ms=4,
            transform=axes.get_xaxis_transform(),
        )
    return "".join(words for words, (times_s, *_) in marks.items() if len(times_s))


def _filled(axes: Axes, edges: np.ndarray, heights: np.ndarray, colour: str) -> None:
    axes.fill_between(edges, np.nan_to_num(np.r_[heights, 0]), step="post", color=colour, lw=0)


def _clock_ticks(axes: Axes, findings: Findings) -> None:
    step_h = next((hours for hours in (1, 2, 3, 6, 12) if findings.seconds / 3600 / hours <= 13), 24)
    minutes = np.arange(findings.seconds // 60)
    moments = findings.moments(minutes * 60.0)
    on_tick = np.flatnonzero((moments.minute == 0) & (moments.hour % step_h == 0))
    on_tick = on_tick[:: max(len(on_tick) // 12, 1)]
    axes.set_xticks(on_tick / 60, moments[on_tick].strftime("%a %H:%M"))
    axes.set_xlabel("")


def variability(heart: Heart, night_start_s: float | None) -> bytes:
    intervals, judged = heart.normal, heart.judged
    known_s = intervals.end_s[np.isfinite(intervals.rr_ms)]
    fullest_s = known_s[np.argmax(np.searchsorted(known_s, known_s + SHORT_TERM_S) - np.arange(len(known_s)))]
    start_s = fullest_s if night_start_s is None else night_start_s
    shown = (intervals.end_s >= start_s) & (intervals.end_s < start_s + SHORT_TERM_S)
    points, found = consecutive(intervals.rr_ms, 2), spectrum(intervals) or spectrum(intervals, 60)
    with plotting(1, 3 if found else 2, 2.9, width_ratios=[2, 1.1, 1.3][: 3 if found else 2]) as (figure, panels):
        panels[0].plot(intervals.end_s[shown] - start_s, intervals.rr_ms[shown], ".-", color=BLUE, lw=0.6, ms=2)
        left_out = shown & np.isnan(intervals.rr_ms)
        panels[0].plot(judged.end_s[left_out] - start_s, judged.rr_ms[left_out], ".", color=RED)
        panels[0].set(title=f"Intervals (ms) from {duration(start_s)}; those left out are red", xlabel="s")
        points = points[:: -(-len(points) // 5000)]
        panels[1].plot(*points.T, ".", color=BLUE, ms=2 if len(points) > 200 else 5, alpha=0.4)
        panels[1].axline((points.mean(),) * 2, slope=1, color=GREY, lw=0.5)
        panels[1].set(title="Each interval against the next", xlabel="ms")
        if found:
            hz, density = (values[found[0] <= 0.5] for values in found)
            panels[2].plot(hz, density, color="black", lw=0.8)
            for band, colour in (("lf", ORANGE), ("hf", GREEN)):
                panels[2].axvspan(*BANDS_HZ[band], color=colour, alpha=0.2, lw=0, label=band.upper())
            panels[2].set(title="Spectrum (ms\u00b2/Hz)", xlabel="Hz", ylim=(0, None))
            panels[2].legend()
        return png(figure)
