"""Cutting arriving samples into windows, and joining the windows' beats."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from beatgate.beats.decoding import REFRACTORY_S
from beatgate.errors import BeatgateError
from beatgate.quality.scorer import Frames, Scorer, Scores
from beatgate.quality.screening import context_s
from beatgate.quality.verdicts import BATCH, Assessment, join, map_batches, score_screened, tabulate
from beatgate.series import edge_padded, sliding

# A rate taken from timestamps can leave a recording a hair short of its last window.
_LEAST_WINDOW_SHARE = 0.975
# Two windows can each place a beat just on the other's side of their border.
_BORDER_S = 0.02
_MOST_BATCH_SAMPLES = 2**20
_NO_SCORES = Scores(np.empty(0), np.empty(0, int), np.empty(0), np.empty(0, object))


class Windower:
    """Scores each window once its context has arrived. How the samples were split up makes no difference."""

    def __init__(self, scorer: Scorer, fs: float, *, flag_rr: bool = False) -> None:
        self.scorer, self.fs, self._flag_rr = scorer, fs, flag_rr
        self._length, self._margin = round(scorer.window_s * fs), round(context_s(scorer.margin_s) * fs)
        self._held, self._waiting = np.empty(0), list[np.ndarray]()
        self._held_from = self._received = self._next_window = 0
        self._last_beat_s = -np.inf
        self._finished = False

    def push(self, ecg: np.ndarray) -> Assessment:
        return self._advance(ecg, final=False)

    def skip_missing(self, samples: int) -> Assessment:
        """Pass over the middle of a long gap. The last two windows that were pushed must already be missing."""
        window_s, first_window = self.scorer.window_s, self._next_window
        self._received += samples
        self._next_window = int(self._received / self.fs / window_s)
        self._held_from = round((self._next_window - 1) * window_s * self.fs)
        self._held, self._waiting = np.full(self._received - self._held_from, np.nan), []
        starts_s = np.arange(first_window, self._next_window) * window_s
        windows = self._rejected(starts_s, "missing")
        return Assessment(windows, np.empty(0))

    def finish(self, ecg: np.ndarray) -> Assessment:
        return self._advance(ecg, final=True)

    def _advance(self, ecg: np.ndarray, *, final: bool) -> Assessment:
        if self._finished:
            raise BeatgateError("this stream is finished; start a new one")
        self._finished, self._received = final, self._received + len(ecg)
        window_s = self.scorer.window_s
        numbers = np.arange(self._next_window, int(self._received / self.fs / window_s) + 1)
        firsts = np.rint(numbers * window_s * self.fs).astype(int)
        needed = _LEAST_WINDOW_SHARE * self._length if final else self._length + self._margin
        ready = firsts + needed <= self._received
        if not (final or ready.any()):
            self._waiting.append(ecg.copy())  # the caller may reuse its buffer
            return Assessment(tabulate(_NO_SCORES, np.empty(0), self.scorer), np.empty(0))
        self._held = np.concatenate([self._held, *self._waiting, ecg]) if self._received > len(ecg) else ecg
        self._waiting = []

        starts_s = numbers[ready] * window_s
        scores = self._score(firsts[ready], starts_s)
        windows, beats_s = tabulate(scores, starts_s, self.scorer), scores.beats_s
        if self._flag_rr:
            windows["rr_acceptable"] = windows.acceptable & (True if scores.rr_passes is None else scores.rr_passes)
        self._next_window += len(starts_s)
        if not final:
            # The last, partial window is read from a frame that reaches back a whole window.
            keep_from = max(firsts[ready][-1] - self._margin, 0)
            self._held, self._held_from = self._held[keep_from - self._held_from :].copy(), keep_from
            return Assessment(windows, beats_s)
        if self._next_window == 0:
            windows = self._rejected(np.zeros(1), "too_short")
        tail_s = self._next_window * window_s
        if self._received > round(tail_s * self.fs):
            tail = self._score(np.array([max(self._received - self._length, 0)]), np.array([tail_s]))
            beats_s = np.concatenate([beats_s, tail.beats_s])
        return Assessment(windows, beats_s)

    def _rejected(self, starts_s: np.ndarray, reason: str) -> pd.DataFrame:
        quality = np.full(len(starts_s), 0 if self.scorer.gives_probability else np.nan)
        windows = tabulate(
            replace(_NO_SCORES, quality=quality, reason=np.full(len(starts_s), reason, object)), starts_s, self.scorer
        )
        return windows.assign(rr_acceptable=False) if self._flag_rr else windows

    def _score(self, firsts: np.ndarray, starts_s: np.ndarray) -> Scores:
        """Score the frames at `firsts`; keep the beats of the windows at `starts_s`, in recording time."""
        if not len(firsts):
            return _NO_SCORES
        most = min(BATCH, math.ceil(_MOST_BATCH_SAMPLES / self._length))
        size = math.ceil(len(firsts) / math.ceil(len(firsts) / most))  # alike, so that threads finish together
        batches = [firsts[at : at + size] for at in range(0, len(firsts), size)]
        scores = join(map_batches(self._score_batch, batches, threaded=self.scorer.threaded))
        beats_s, from_s = scores.beats_s + firsts[scores.rows] / self.fs, starts_s[scores.rows]
        until_s = np.minimum(from_s + self.scorer.window_s, self._received / self.fs)
        inside = (beats_s >= np.maximum(from_s - _BORDER_S, 0)) & (beats_s < until_s)
        rows, beats_s = scores.rows[inside], np.maximum(beats_s, from_s)[inside]
        if self.scorer.margin_s:  # neighbouring frames overlap, so both may have found one beat
            new = beats_s > self._last_beat_s + REFRACTORY_S
            new[1:] = (rows[1:] == rows[:-1]) | (beats_s[1:] - beats_s[:-1] > REFRACTORY_S)
            self._last_beat_s = beats_s[-1] if len(beats_s) else self._last_beat_s
            rows, beats_s = rows[new], beats_s[new]
        return replace(scores, rows=rows, beats_s=beats_s)

    def _score_batch(self, firsts: np.ndarray) -> Scores:
        size, at = self._length + 2 * self._margin, firsts - self._margin - self._held_from
        before, after = max(-at[0], 0), max(at[-1] + size - len(self._held), 0)
        stretch = self._held[at[0] + before : at[-1] + size].astype(float, copy=False)
        if before or after:
            stretch = edge_padded(stretch, before, after)
        ecg = sliding(stretch, size)[at - at[0]]
        padding = np.maximum(np.array([-at, at + size - len(self._held)]).T, 0)
        return score_screened(self.scorer, Frames(ecg, self.fs, self._margin, firsts / self.fs, padding))
