"""Running a scorer on annotated windows. A network sees each alone, and a detector sees its context too."""

import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from beatgate.beats.matching import heart_rate_bpm, paired
from beatgate.datasets.records import Window
from beatgate.quality.scorer import Frames, Scorer, Scores
from beatgate.quality.screening import context_s
from beatgate.quality.tasks import Task
from beatgate.quality.verdicts import BATCH, join, map_batches, score_screened, tabulate
from beatgate.series import edge_padded
from beatgate.streams import chunked

CHUNK = 8 * BATCH  # windows that are held at once
BEAT_COUNTS = ["matched_beats", "extra_beats", "missed_beats"]
_EDGE_S = 0.5  # beats this near a window's end are not counted, as in CPSC 2019


@dataclass(frozen=True)
class Scored:
    scorer: Scorer
    windows: Sequence[Window]
    scores: Scores
    seconds: float

    @property
    def verdicts(self) -> pd.DataFrame:
        return tabulate(self.scores, np.array([window.start_s for window in self.windows]), self.scorer)

    @property
    def found_s(self) -> list[np.ndarray]:
        return np.split(self.scores.beats_s, np.searchsorted(self.scores.rows, range(1, len(self.windows))))

    def for_task(self, name: str) -> "Scored":
        """Another of the tasks that were scored."""
        return replace(self, scorer=replace(self.scorer, task=name, threshold=self.scorer.thresholds[name]))

    def against(self, task: Task, least_tolerance_s: float = 0.0) -> pd.DataFrame:
        """The verdicts, with each window's truth: `correct` says whether its found beats pass the task."""
        pairs = list(zip(self.found_s, self.windows, strict=True))
        counts = np.reshape([_count_beats(found_s, window, least_tolerance_s) for found_s, window in pairs], (-1, 3))
        return self.verdicts.assign(
            record=[window.record for window in self.windows],
            patient=[window.patient for window in self.windows],
            snr_db=[window.snr_db for window in self.windows],
            true_hr_bpm=[heart_rate_bpm(window.beats_s) for window in self.windows],
            correct=[window.is_passed_by(found_s, task, least_tolerance_s) for found_s, window in pairs],
            **dict(zip(BEAT_COUNTS, counts.T.astype(np.int16), strict=True)),
        )


def _count_beats(found_s: np.ndarray, window: Window, least_tolerance_s: float) -> tuple[int, int, int]:
    found_s, true_s = window.within_annotations(found_s), window.beats_s
    is_real, is_found = paired(found_s, true_s, max(window.tolerance_s, least_tolerance_s))
    found_counts, true_counts = (np.minimum(s, len(window.ecg) / window.fs - s) >= _EDGE_S for s in (found_s, true_s))
    return (is_found & true_counts).sum(), (~is_real & found_counts).sum(), (~is_found & true_counts).sum()


def score_windows(scorer: Scorer, windows: Sequence[Window]) -> Scored:
    started = time.perf_counter()
    batches = list(lone_frames(windows, scorer.margin_s, scorer.detector_context_s))
    scores = join(map_batches(lambda frames: score_screened(scorer, frames), batches, threaded=scorer.threaded))
    scores = scores.keeping_beats((scores.beats_s >= 0) & (scores.beats_s < scorer.window_s))
    return Scored(scorer, windows, scores, time.perf_counter() - started)


def lone_frames(windows: Sequence[Window], margin_s: float, detector_context_s: float = 0.0) -> Iterator[Frames]:
    for (fs, _), group in itertools.groupby(windows, lambda window: (window.fs, len(window.ecg))):
        margin = round(context_s(margin_s) * fs)
        for batch in chunked(group, BATCH):
            ecg = edge_padded(np.array([window.ecg for window in batch]), margin, margin)
            wider = _in_context(batch, fs, round(detector_context_s * fs)) if detector_context_s else None
            acc_g = None
            if any(window.acc_g is not None for window in batch):
                none = np.full((3, len(batch[0].ecg)), np.nan)
                acc_g = edge_padded(np.array([none if w.acc_g is None else w.acc_g for w in batch]), margin, margin)
            yield Frames(ecg, fs, margin, np.zeros(len(batch)), np.full((len(batch), 2), margin), wider, acc_g)


def _in_context(windows: Sequence[Window], fs: float, margin: int) -> Frames:
    parts = [(window.context[0][-margin:], window.ecg, window.context[1][:margin]) for window in windows]
    padding = np.array([(margin - len(before), margin - len(after)) for before, _, after in parts])
    ecg = np.array([edge_padded(np.concatenate(part), *lacking) for part, lacking in zip(parts, padding, strict=True)])
    return Frames(ecg, fs, margin, np.zeros(len(windows)), padding)
