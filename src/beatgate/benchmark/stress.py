"""Raising one disturbance at a time until each index rejects most signals (Syversen 2025, chapter 4)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from beatgate.benchmark.methods import Method
from beatgate.datasets import Synthetic
from beatgate.datasets.records import Window, cut_windows
from beatgate.evaluation.scoring import score_windows
from beatgate.progress import progress_bar
from beatgate.quality.tasks import HeartRate
from beatgate_synth import generate

FORMAT_VERSION = 1
HEART_RATE = "heart_rate"
_BASE_BPM = 80
_BASE_SNR_DB = 30
_FASTEST_HEART_BPM = 220
_TOLERANCE_S = 0.05
# Table 4.1 of the thesis, from its own generator and its own versions of the indices.
THESIS_LIMITS: dict[str, dict[str, float]] = {
    HEART_RATE: {"orphanidou": 155, "zhao": 925, "kramer": 495, "elgendi": 255},
    "white": {"orphanidou": 4.75, "zhao": 1.41, "elgendi": 1.32},
    "mains_50": {"orphanidou": 4.13, "zhao": 10.71, "kramer": 0.70, "elgendi": 0.70},
}


def stress(
    methods: Sequence[Method], steps: Mapping[str, Sequence[float]], signals: int, fs: float, seed: int
) -> pd.DataFrame:
    """For each source, level and method: the shares accepted, correct, and accepted though wrong."""
    rows, window_s = [], methods[0].scorer.window_s
    for source, level in progress_bar("Stress", [(s, level) for s, levels in steps.items() for level in levels]):
        # The same hearts at every level, so that only the disturbance changes.
        windows = [_window(source, level, window_s, fs, (seed, number)) for number in range(signals)]
        for method in methods:
            table = score_windows(method.scorer, windows).against(HeartRate())
            shares = {
                "accepted": table.acceptable.mean(),
                "correct": table.correct.mean(),
                "accepted_wrong": (table.acceptable & ~table.correct).mean(),
            }
            rows.append({"source": source, "level": level, "unit": unit(source), "method": method.name, **shares})
    return pd.DataFrame(rows).assign(format_version=FORMAT_VERSION)


def validation_scores(method: Method, fs: float, seed: int, count: int = 200) -> tuple[np.ndarray, np.ndarray]:
    """On other generated signals than the steps', for an index that has no threshold."""
    records = Synthetic(val=count, duration_s=method.scorer.window_s, rates_hz=[fs], seed=seed + 1).records("val")
    table = score_windows(method.scorer, list(cut_windows(records, method.scorer.window_s, _TOLERANCE_S))).against(
        HeartRate()
    )
    return table.quality.to_numpy(), table.correct.to_numpy()


def limits(steps: pd.DataFrame) -> pd.DataFrame:
    """Where acceptance, and where the share of correct heart rates, first fall below half. NaN: never."""
    rows = [
        {
            "source": source,
            "unit": unit(source),
            "method": method,
            "accepts_until": crossing(part.level.to_numpy(), part.accepted.to_numpy()),
            "correct_until": crossing(part.level.to_numpy(), part.correct.to_numpy()),
            "thesis": THESIS_LIMITS.get(source, {}).get(method, np.nan),
        }
        for (source, method), part in steps.groupby(["source", "method"], sort=False)
    ]
    return pd.DataFrame(rows)


def crossing(levels: np.ndarray, shares: np.ndarray) -> float:
    below = np.flatnonzero(shares < 0.5)
    if len(below) == 0 or below[0] == 0:
        return float(levels[0]) if len(below) else np.nan
    pair = [below[0], below[0] - 1]
    return float(np.interp(0.5, shares[pair], levels[pair]))


def unit(source: str) -> str:
    return "bpm" if source == HEART_RATE else "dB SNR"


def _window(source: str, level: float, window_s: float, fs: float, seed: tuple[int, int]) -> Window:
    rate_bpm, noise, snr_db = (level, "white", _BASE_SNR_DB) if source == HEART_RATE else (_BASE_BPM, source, level)
    speed = max(rate_bpm / _FASTEST_HEART_BPM, 1)  # no heart beats faster, so one is played faster
    made = generate(
        window_s * speed,
        fs / speed,
        seed=seed,
        heart_rate_bpm=rate_bpm / speed,
        rhythm="sinus",
        morphology="normal",
        noise=noise,
        snr_db=snr_db,
    )
    return Window(source, 0.0, made.ecg, fs, made.beats_s / speed, _TOLERANCE_S, snr_db)
