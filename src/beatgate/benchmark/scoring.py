"""Running a scorer on annotated windows, each alone, as if it were a whole recording."""

import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from beatgate.beats.matching import heart_rate_bpm
from beatgate.datasets.records import Window
from beatgate.quality.scorer import Frames, Scorer
from beatgate.quality.tasks import Task
from beatgate.quality.verdicts import BATCH, join, map_batches, score_screened, tabulate


@dataclass(frozen=True)
class Scored:
    windows: Sequence[Window]
    verdicts: pd.DataFrame
    found_s: list[np.ndarray]
    seconds: float

    def against(self, task: Task) -> pd.DataFrame:
        """The verdicts, with each window's truth: `correct` says whether its found beats pass the task."""
        pairs = zip(self.found_s, self.windows, strict=True)
        return self.verdicts.assign(
            record=[window.record for window in self.windows],
            snr_db=[window.snr_db for window in self.windows],
            true_hr_bpm=[heart_rate_bpm(window.beats_s) for window in self.windows],
            correct=[bool(task(found_s, window.beats_s, window.tolerance_s)) for found_s, window in pairs],
        )


def score_windows(scorer: Scorer, windows: Sequence[Window]) -> Scored:
    started = time.perf_counter()
    batches = list(lone_frames(windows, scorer.margin_s))
    scores = join(map_batches(lambda frames: score_screened(scorer, frames), batches, threaded=scorer.threaded))
    inside = (scores.beats_s >= 0) & (scores.beats_s < scorer.window_s)
    scores = replace(scores, rows=scores.rows[inside], beats_s=scores.beats_s[inside])
    verdicts = tabulate(scores, np.array([window.start_s for window in windows]), scorer.threshold)
    found_s = np.split(scores.beats_s, np.searchsorted(scores.rows, range(1, len(windows))))
    return Scored(windows, verdicts, found_s, time.perf_counter() - started)


def lone_frames(windows: Sequence[Window], margin_s: float) -> Iterator[Frames]:
    for (fs, _), group in itertools.groupby(windows, lambda window: (window.fs, len(window.ecg))):
        margin = round(margin_s * fs)
        while batch := [window.ecg for window in itertools.islice(group, BATCH)]:
            yield Frames(np.pad(batch, ((0, 0), (margin, margin)), "edge"), fs, margin, np.zeros(len(batch)))


def thinned(windows: Sequence[Window], most: int | None) -> list[Window]:
    """At most `most` windows, evenly spread."""
    count = min(most or len(windows), len(windows))
    return [windows[index] for index in np.linspace(0, len(windows) - 1, count).astype(int)]
