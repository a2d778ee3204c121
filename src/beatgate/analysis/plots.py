"""The figures of a recording's report."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from beatgate.analysis.findings import Findings
from beatgate.analysis.heart import Heart
from beatgate.beats.matching import between
from beatgate.io.recording import Channel
from beatgate.physiology.intensity import steps_per_minute
from beatgate.physiology.intervals import consecutive
from beatgate.physiology.spectrum import BANDS_HZ, spectrum
from beatgate.report.page import BLUE, GREEN, GREY, ORANGE, RED, duration, plotting, png
from beatgate.series import block_means

_MOST_POINTS = 1500
_SHORT_TERM_S = 300


def timeline(findings: Findings) -> bytes:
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
            panels[0].set_title("Heart rate (bpm)" + "; bouts are shaded" * bool(findings.responses))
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
        return png(figure)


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
    for share, colour in ((np.ones(len(middles)), "#dddddd"), (present, "#f2b999"), (accepted, "#a6dccb")):
        _filled(quality, edges, share, colour)
    quality.plot(middles, block_means(windows.quality.to_numpy(), size, 0), ".-", color="black", lw=0.4, ms=1.5)
    title = "Share accepted (green), rejected (orange) and missing (grey)" + "; the line is quality" * bool(heart.lead)
    quality.set(title=title, ylim=(0, 1.02))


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


def strips(heart: Heart, lead: Channel) -> bytes:
    """A typical and the least sure accepted window, then one for each common reason to reject."""
    accepted, rejected = (heart.windows[heart.windows.acceptable == flag] for flag in (True, False))
    ranked = accepted.sort_values("quality")
    chosen = [ranked.iloc[sorted({len(ranked) // 2, 0}, reverse=True)]] if len(ranked) else []
    for reason in rejected.reason.value_counts().index[:4]:
        if reason != "missing" or len(heart.windows) == np.sum(rejected.reason == reason):
            alike = rejected[rejected.reason == reason]
            chosen.append(alike.iloc[[len(alike) // 2]])
    rows = pd.concat(chosen)
    with plotting(len(rows), 1, 1.45) as (figure, panels):
        for axes, row in zip(panels, rows.itertuples(), strict=True):
            ecg = lead.between(row.start_s, row.start_s + heart.window_s)
            axes.plot(np.arange(len(ecg)) / lead.fs, np.where(np.isfinite(ecg), ecg, np.nan), color="black", lw=0.6)
            beats_s = between(heart.beats_s, row.start_s, row.start_s + heart.window_s)
            colour, top = GREEN if row.acceptable else RED, axes.get_xaxis_transform()
            axes.plot(beats_s, np.full(len(beats_s), 0.96), "v", color=colour, ms=4, transform=top)
            verdict = (
                f"accepted, {row.hr_bpm:.0f} bpm" if row.acceptable else f"rejected, {row.reason.replace('_', ' ')}"
            )
            axes.set_title(f"At {duration(row.start_s)}: {verdict}, quality {row.quality:.2f}", color=colour)
            axes.set(xlim=(0, heart.window_s), yticks=[], ymargin=0.18)
        panels[-1].set_xlabel("s")
        return png(figure)


def variability(heart: Heart, night_start_s: float | None) -> bytes:
    intervals, corrected = heart.for_hrv.intervals, heart.for_hrv.corrected
    known_s = intervals.end_s[np.isfinite(intervals.rr_ms)]
    fullest_s = known_s[np.argmax(np.searchsorted(known_s, known_s + _SHORT_TERM_S) - np.arange(len(known_s)))]
    start_s = fullest_s if night_start_s is None else night_start_s
    shown = (intervals.end_s >= start_s) & (intervals.end_s < start_s + _SHORT_TERM_S)
    points, found = consecutive(intervals.rr_ms, 2), spectrum(intervals.rr_ms) or spectrum(intervals.rr_ms, 60)
    with plotting(1, 3 if found else 2, 2.9, width_ratios=[2, 1.1, 1.3][: 3 if found else 2]) as (figure, panels):
        panels[0].plot(intervals.end_s[shown] - start_s, intervals.rr_ms[shown], ".-", color=BLUE, lw=0.6, ms=2)
        panels[0].plot(intervals.end_s[shown & corrected] - start_s, intervals.rr_ms[shown & corrected], ".", color=RED)
        panels[0].set(title=f"Intervals (ms) from {duration(start_s)}; corrected ones in red", xlabel="s")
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
