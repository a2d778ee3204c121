"""Running a scorer on annotated windows, each alone, as if it were a whole recording."""

import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from beatgate.beats.matching import heart_rate_bpm, paired
from beatgate.datasets.records import Window
from beatgate.quality.scorer import Frames, Scorer
from beatgate.quality.screening import context_s
from beatgate.quality.tasks import Task
from beatgate.quality.verdicts import BATCH, join, map_batches, score_screened, tabulate

T = TypeVar("T")
BEAT_COUNTS = ["matched_beats", "extra_beats", "missed_beats"]
_EDGE_S = 0.5  # beats this near a window's end are not counted, as in CPSC 2019


@dataclass(frozen=True)
class Scored:
    windows: Sequence[Window]
    verdicts: pd.DataFrame
    found_s: list[np.ndarray]
    seconds: float

    def against(self, task: Task, least_tolerance_s: float = 0.0) -> pd.DataFrame:
        """The verdicts, with each window's truth: `correct` says whether its found beats pass the task."""
        pairs = list(zip(self.found_s, self.windows, strict=True))
        counts = np.reshape([_count_beats(found_s, window, least_tolerance_s) for found_s, window in pairs], (-1, 3))
        return self.verdicts.assign(
            record=[window.record for window in self.windows],
            snr_db=[window.snr_db for window in self.windows],
            true_hr_bpm=[heart_rate_bpm(window.beats_s) for window in self.windows],
            correct=[window.is_passed_by(found_s, task, least_tolerance_s) for found_s, window in pairs],
            **dict(zip(BEAT_COUNTS, counts.T, strict=True)),
        )


def _count_beats(found_s: np.ndarray, window: Window, least_tolerance_s: float) -> tuple[int, int, int]:
    found_s, true_s = window.within_annotations(found_s), window.beats_s
    is_real, is_found = paired(found_s, true_s, max(window.tolerance_s, least_tolerance_s))
    found_counts, true_counts = (np.minimum(s, len(window.ecg) / window.fs - s) >= _EDGE_S for s in (found_s, true_s))
    return (is_found & true_counts).sum(), (~is_real & found_counts).sum(), (~is_found & true_counts).sum()


def score_windows(scorer: Scorer, windows: Sequence[Window]) -> Scored:
    started = time.perf_counter()
    batches = list(lone_frames(windows, scorer.margin_s))
    scores = join(map_batches(lambda frames: score_screened(scorer, frames), batches, threaded=scorer.threaded))
    scores = scores.keeping_beats((scores.beats_s >= 0) & (scores.beats_s < scorer.window_s))
    verdicts = tabulate(scores, np.array([window.start_s for window in windows]), scorer)
    found_s = np.split(scores.beats_s, np.searchsorted(scores.rows, range(1, len(windows))))
    return Scored(windows, verdicts, found_s, time.perf_counter() - started)


def lone_frames(windows: Sequence[Window], margin_s: float) -> Iterator[Frames]:
    for (fs, _), group in itertools.groupby(windows, lambda window: (window.fs, len(window.ecg))):
        margin = round(context_s(margin_s) * fs)
        while batch := [window.ecg for window in itertools.islice(group, BATCH)]:
            ecg = np.pad(batch, ((0, 0), (margin, margin)), "edge")
            yield Frames(ecg, fs, margin, np.zeros(len(batch)), np.full((len(batch), 2), margin))


def thinned(windows: Sequence[T], most: int | None) -> list[T]:
    """At most `most` windows, evenly spread."""
    count = min(most or len(windows), len(windows))
    return [windows[index] for index in np.linspace(0, len(windows) - 1, count).astype(int)]
