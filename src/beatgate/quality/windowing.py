"""Cutting arriving samples into windows, and joining the windows' beats."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from beatgate.beats.labels import LABELS, UNCERTAIN
from beatgate.errors import BeatgateError, require
from beatgate.quality.leads import LeadChooser
from beatgate.quality.scorer import Frames, Scorer, Scores
from beatgate.quality.verdicts import (
    BATCH,
    Assessment,
    frame_margin_s,
    join,
    map_batches,
    passes,
    score_screened,
    tabulate,
)
from beatgate.series import edge_padded, sliding

# A rate taken from timestamps can leave a recording a hair short of its last window.
_LEAST_WINDOW_SHARE = 0.975
# Two windows can each place a beat just on the other's side of their border.
_BORDER_S = 0.02
_MOST_BATCH_SAMPLES = 2**20
_LABELS = np.array(LABELS, object)


class Windower:
    """Scores each window once its context has arrived. How the samples were split up makes no difference.

    Where windows overlap, each gives the recording the beats of its middle `hop_s`.
    """

    def __init__(self, scorer: Scorer, fs: float, hop_s: float | None = None) -> None:
        self.scorer, self.fs, self.hop_s = scorer, fs, hop_s or scorer.window_s
        self._length, self._margin = round(scorer.window_s * fs), round(frame_margin_s(scorer) * fs)
        self._overlap_s = (scorer.window_s - self.hop_s) / 2  # at each end
        self._axes = 3 * scorer.signal.reads_acceleration
        self._held, self._waiting = np.empty((0, 1)), list[np.ndarray]()  # the leads' columns, then the axes'
        self._held_from = self._received = self._next_window = 0
        self._last_beat_s = -np.inf
        self._finished = False
        self._chooser: LeadChooser | None = None

    @property
    def has_leads(self) -> bool:
        return self._chooser is not None

    def push(self, ecg: np.ndarray, acc_g: np.ndarray | None = None) -> Assessment:
        return self._advance(self._columns(ecg, acc_g), final=False)

    def skip_missing(self, samples: int) -> Assessment:
        """Pass over the middle of a long gap. The last two windows that were pushed must already be missing."""
        first_window, self._received = self._next_window, self._received + samples
        self._next_window = int(self._received / self.fs / self.hop_s)
        self._held_from = round((self._next_window - 1) * self.hop_s * self.fs) - self._margin
        self._held, self._waiting = np.full((self._received - self._held_from, *self._held.shape[1:]), np.nan), []
        return self._rejected(np.arange(first_window, self._next_window) * self.hop_s, "missing")

    def finish(self, ecg: np.ndarray, acc_g: np.ndarray | None = None) -> Assessment:
        return self._advance(self._columns(ecg, acc_g), final=True)

    def _advance(self, ecg: np.ndarray, *, final: bool) -> Assessment:
        if self._finished:
            raise BeatgateError("this stream is finished; start a new one")
        self._finished, self._received = final, self._received + len(ecg)
        starts_s = np.arange(self._next_window, int(self._received / self.fs / self.hop_s) + 1) * self.hop_s
        slack = (1 - _LEAST_WINDOW_SHARE) * self.hop_s * self.fs
        needed = self._length - slack if final else self._length + self._margin
        starts_s = starts_s[np.rint(starts_s * self.fs) + needed <= self._received]
        if not (final or len(starts_s)):
            self._waiting.append(ecg.copy())  # the caller may reuse its buffer
            return self._rejected(starts_s, "")
        self._held = np.concatenate([self._held, *self._waiting, ecg]) if self._received > len(ecg) else ecg
        self._waiting, firsts = [], np.rint(starts_s * self.fs).astype(int)

        if len(starts_s):
            own_s = np.where(starts_s > 0, starts_s + self._overlap_s, 0), starts_s + self._overlap_s + self.hop_s
            found = self._assessment(starts_s, *self._score(firsts, starts_s, *own_s))
        else:
            found = self._rejected(np.zeros(int(not self._next_window)), "too_short")
        self._next_window += len(starts_s)
        if not final:
            # The last, partial window is read from a frame that reaches back a whole window.
            keep_from = max(firsts[-1] - self._margin, 0)
            self._held, self._held_from = self._held[keep_from - self._held_from :].copy(), keep_from
            return found
        tail_s = np.array([self._next_window and self._next_window * self.hop_s + self._overlap_s])
        if self._received > round(tail_s[0] * self.fs):
            _, tail = self._score(np.array([max(self._received - self._length, 0)]), tail_s, tail_s, tail_s + np.inf)
            # That frame overlaps the last window, but it is no window of the table, so it vouches for no label.
            labels = np.r_[found.labels, np.full(len(tail.beats_s), UNCERTAIN, object)]
            found = replace(found, beats=np.r_[found.beats, tail.beats_s], labels=labels)
        return found

    def _columns(self, ecg: np.ndarray, acc_g: np.ndarray | None) -> np.ndarray:
        """The first samples settle how many leads there are."""
        if not len(ecg):
            return self._held[:0]
        columns = ecg.reshape(len(ecg), -1)
        if not self._received:
            self._held = np.empty((0, columns.shape[1] + self._axes))
            self._chooser = LeadChooser(self.scorer, ecg.shape[1]) if ecg.ndim == 2 else None
        if self._axes:
            columns = np.c_[columns, np.full((len(ecg), 3), np.nan) if acc_g is None else acc_g]
        require(columns.shape[1] == self._held.shape[1], "every piece of a stream must have the same number of leads")
        return columns

    def _assessment(self, starts_s: np.ndarray, scores: Scores, own: Scores) -> Assessment:
        """With a column TASK_acceptable for each further task that the scorer was asked about."""
        windows = tabulate(scores, starts_s, self.scorer)
        accepted = windows["acceptable"].to_numpy()
        for task in getattr(self.scorer, "other_tasks", ()):
            windows[f"{task}_acceptable"] = accepted & passes(scores, self.scorer, task)
        if self._chooser:
            windows["lead"] = np.zeros(len(windows), int) if scores.leads is None else scores.leads
        return Assessment(
            windows, own.beats_s, np.where(accepted[own.rows], _LABELS[own.labels], UNCERTAIN), scores.rhythms
        )

    def _rejected(self, starts_s: np.ndarray, reason: str) -> Assessment:
        scores = self.scorer.rejected(np.full(len(starts_s), reason, object))
        return self._assessment(starts_s, scores, scores)

    def _score(
        self, firsts: np.ndarray, starts_s: np.ndarray, own_from_s: np.ndarray, own_until_s: np.ndarray
    ) -> tuple[Scores, Scores]:
        """Score the frames at `firsts`. Gives the beats of the windows at `starts_s`, and those of their own parts."""
        most = min(BATCH, math.ceil(_MOST_BATCH_SAMPLES / self._length))
        size = math.ceil(len(firsts) / math.ceil(len(firsts) / most))  # alike, so that threads finish together
        batches = [firsts[at : at + size] for at in range(0, len(firsts), size)]
        leads = range(self._held.shape[1] - self._axes)
        by_lead = [
            join(map_batches(partial(self._score_batch, lead), batches, threaded=self.scorer.threaded))
            for lead in leads
        ]
        scores = self._chooser(by_lead) if self._chooser else by_lead[0]
        scores = replace(scores, beats_s=scores.beats_s + firsts[scores.rows] / self.fs)
        own = self._between(scores, own_from_s, own_until_s)
        if self._overlap_s or self.scorer.margin_s or self.scorer.detector_context_s:
            new = own.beats_s > self._last_beat_s + self.scorer.signal.refractory_s  # two frames may find one beat
            new[1:] = (own.rows[1:] == own.rows[:-1]) | (
                own.beats_s[1:] - own.beats_s[:-1] > self.scorer.signal.refractory_s
            )
            self._last_beat_s = own.beats_s[-1] if len(own.beats_s) else self._last_beat_s
            own = own.keeping_beats(new)
        return (self._between(scores, starts_s, starts_s + self.scorer.window_s) if self._overlap_s else own), own

    def _between(self, scores: Scores, from_s: np.ndarray, until_s: np.ndarray) -> Scores:
        beats_s, from_s = scores.beats_s, from_s[scores.rows]
        until_s = np.minimum(until_s[scores.rows], self._received / self.fs)
        inside = (beats_s >= np.maximum(from_s - _BORDER_S, 0)) & (beats_s < until_s)
        return replace(scores, beats_s=np.maximum(beats_s, from_s)).keeping_beats(inside)

    def _score_batch(self, lead: int, firsts: np.ndarray) -> Scores:
        size, at = self._length + 2 * self._margin, firsts - self._margin - self._held_from
        before, after = max(-at[0], 0), max(at[-1] + size - len(self._held), 0)
        held = self._held[at[0] + before : at[-1] + size]
        stretch = (held[:, [lead, -3, -2, -1]].T if self._axes else held[None, :, lead]).astype(float, copy=False)
        if before or after:
            stretch = edge_padded(stretch, before, after)
        rows = sliding(stretch, size)[:, at - at[0]]
        padding = np.maximum(np.array([-at, at + size - len(self._held)]).T, 0)
        acc_g = rows[1:].swapaxes(0, 1) if self._axes else None
        return score_screened(
            self.scorer, Frames(rows[0], self.fs, self._margin, firsts / self.fs, padding, acc_g=acc_g)
        )
