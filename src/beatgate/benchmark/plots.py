"""The figures of a benchmark, each for one task."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from beatgate.evaluation.statistics import calibration_bins
from beatgate.report.page import GREEN, GREY, PALETTE, RED, plotting, png

_SNR_EDGES_DB = [-np.inf, -9, -3, 3, 9, 15, 21, np.inf]
_RATE_EDGES_BPM = [0, 50, 70, 90, 120, 150, np.inf]
_FEWEST_IN_BIN = 5
_LEAST_WRONG_SHOWN = 0.001
Draw = Callable[[Axes, pd.DataFrame, str], None]


def yield_against_wrong(windows: pd.DataFrame) -> bytes:
    def draw(axes: Axes, part: pd.DataFrame, colour: str) -> None:
        right, wrong = _counts_by_threshold(part[part.acceptable | (part.quality != 0)].dropna(subset="quality"))
        axes.plot(np.maximum(wrong / (right + wrong), _LEAST_WRONG_SHOWN), right / len(part), color=colour, lw=1.1)
        accepted = part[part.acceptable]
        if len(accepted):
            share = max(1 - accepted.correct.mean(), _LEAST_WRONG_SHOWN)
            axes.plot(share, accepted.correct.sum() / len(part), "o", color=colour, mec="white", ms=8, zorder=3)
        axes.set(xscale="log", xlim=(0.8 * _LEAST_WRONG_SHOWN, 1), ylim=(0, 1.02))
        axes.set_xticks([0.001, 0.01, 0.1, 1], ["\u22640.1%", "1%", "10%", "100%"])

    return _by_dataset(windows, draw, "wrong share of reported windows", "yield")


def roc(windows: pd.DataFrame) -> bytes:
    def draw(axes: Axes, part: pd.DataFrame, colour: str) -> None:
        right, wrong = _counts_by_threshold(part)
        if len(right) and right[-1] and wrong[-1]:
            axes.plot(np.r_[0, wrong / wrong[-1]], np.r_[0, right / right[-1]], color=colour, lw=1.2)

    return _by_dataset(windows, draw, "false positive rate", "true positive rate")


def calibration(windows: pd.DataFrame) -> bytes:
    def draw(axes: Axes, part: pd.DataFrame, colour: str) -> None:
        part = part if part.quality.between(0, 1).all() else part[:0]
        bins = part.groupby(calibration_bins(part.quality.to_numpy()))
        means = bins[["quality", "correct"]].mean()[bins.size() >= _FEWEST_IN_BIN]
        axes.plot([0, 1], [0, 1], color=GREY, lw=0.5, ls=":")
        axes.plot(means.quality, means.correct, color=colour, lw=1)
        axes.scatter(means.quality, means.correct, 3 * np.sqrt(bins.size()[means.index]), colour)

    return _by_dataset(windows, draw, "quality", "share correct")


def by_condition(windows: pd.DataFrame) -> bytes:
    conditions = [("true_hr_bpm", _RATE_EDGES_BPM, "annotated heart rate (bpm)")]
    if np.isfinite(windows.snr_db).any():
        conditions.append(("snr_db", _SNR_EDGES_DB, "SNR (dB), where known"))
    windows = windows.assign(right=windows.acceptable & windows.correct, wrong=windows.acceptable & ~windows.correct)
    with plotting(len(conditions), 2, 3.1) as (figure, panels):
        for (column, edges, label), left, right in zip(conditions, panels[::2], panels[1::2], strict=True):
            for method, colour in colours(windows).items():
                part = windows[(windows.method == method) & np.isfinite(windows[column])]
                bins = part.groupby(np.digitize(part[column], edges))
                means = bins[[column, "right", "wrong", "acceptable"]].mean()[bins.size() >= _FEWEST_IN_BIN]
                left.plot(means[column], means.right, ".-", color=colour)
                right.plot(means[column], means.wrong / means.acceptable, ".-", color=colour)
            left.set(xlabel=label, ylabel="yield", ylim=(0, 1.02))
            right.set(xlabel=label, ylabel="wrong share")
        legend(figure, colours(windows))
        return png(figure)


def gallery(mistakes: pd.DataFrame) -> bytes:
    with plotting(-(-len(mistakes) // 2), 2, 1.55) as (figure, panels):
        for axes in panels:
            axes.set_axis_off()
        for axes, row in zip(panels, mistakes.itertuples(), strict=False):
            window, found_s = row.strip
            axes.plot(np.arange(len(window.ecg)) / window.fs, window.ecg, color="#333333", lw=0.6)
            axes.margins(0.01, 0.18)
            for beats_s, height, marker, colour in ((found_s, 0.96, "v", RED), (window.beats_s, 0.04, "^", GREEN)):
                heights = np.full(len(beats_s), height)
                axes.plot(beats_s, heights, marker, color=colour, ms=4, transform=axes.get_xaxis_transform())
            where = f"{row.dataset} {window.record}, {window.start_s:.0f} s"
            axes.set_title(f"{where}: quality {row.quality:.2f}, {_verdict(row)}", size=8.5)
        return png(figure)


def _verdict(row: Any) -> str:
    if hasattr(row, "good"):
        return "rejected; graded good" if row.good else "accepted; graded bad"
    said = f"{row.hr_bpm:.0f} bpm" if row.acceptable else f"rejected ({row.reason})"
    return f"{said}; " + (f"true {row.true_hr_bpm:.0f} bpm" if np.isfinite(row.true_hr_bpm) else "no true rate")


def colours(windows: pd.DataFrame) -> dict[str, str]:
    return {method: PALETTE[index % len(PALETTE)] for index, method in enumerate(windows.method.unique())}


def legend(figure: Figure, by_method: dict[str, str]) -> None:
    lines = [figure.axes[0].plot([], [], color=colour, lw=3)[0] for colour in by_method.values()]
    figure.legend(lines, list(by_method), loc="outside lower center", ncols=min(len(lines), 5))


def _by_dataset(windows: pd.DataFrame, draw: Draw, x_label: str, y_label: str) -> bytes:
    datasets = windows.dataset.unique()
    rows = -(-len(datasets) // 3)
    with plotting(rows, 3, 3.9, sharey=True) as (figure, panels):
        for axes, dataset in zip(panels, datasets, strict=False):
            for method, colour in reversed(colours(windows).items()):
                draw(axes, windows[(windows.dataset == dataset) & (windows.method == method)], colour)
            axes.set(title=dataset, xlabel=x_label)
        for axes in panels[len(datasets) :]:
            axes.set_axis_off()
        panels[0].set_ylabel(y_label)
        legend(figure, colours(windows))
        return png(figure)


def _counts_by_threshold(part: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Correct and incorrect windows accepted, as the threshold falls."""
    counts = part.groupby("quality").correct.agg(["sum", "size"]).iloc[::-1].cumsum().to_numpy(float)
    return counts[:, 0], counts[:, 1] - counts[:, 0]
