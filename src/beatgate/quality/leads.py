"""Choosing a lead for each window, and keeping the beats of all leads on one clock."""

from dataclasses import replace

import numpy as np

from beatgate.beats.labels import VENTRICULAR
from beatgate.beats.matching import matched, nearest
from beatgate.quality.scorer import Scorer, Scores
from beatgate.quality.verdicts import join, passes

_SAME_BEAT_S, _FEWEST_SHARED = 0.12, 3
_WORTH_A_CHANGE = 0.003  # in quality; between leads that are all but sure, the last one stays
_FADING = 0.9  # of the evidence for a delay, with each window that adds to it


class LeadChooser:
    """One lead marks a beat at its R and another at its S, so each lead's delay is learnt and taken off."""

    def __init__(self, scorer: Scorer, leads: int) -> None:
        self.scorer, self._last = scorer, -1
        self._delays_s, self._evidence = np.zeros(leads), np.zeros(leads)

    def __call__(self, by_lead: list[Scores]) -> Scores:
        scorer, scores, count = self.scorer, join(by_lead), len(by_lead[0])
        edges = np.searchsorted(scores.rows, np.arange(len(scores) + 1))
        is_good = passes(scores, scorer, scorer.task) & (np.diff(edges) >= 2)
        quality = np.nan_to_num(np.mean(list(scores.quality.values()), axis=0), nan=-np.inf)
        quality = np.where(scorer.shows(scores, VENTRICULAR), scores.rhythms.get(VENTRICULAR, 0), quality)
        rows, beats, delays_s = np.zeros(count, int), [], []
        for window in range(count):
            own = window + count * np.arange(len(by_lead))
            merit = quality[own] + _WORTH_A_CHANGE * (np.arange(len(own)) == self._last)
            counts = is_good[own] * (edges[own + 1] - edges[own])  # a lead that falls silent looks like a pause
            best = int(np.lexsort((merit, counts >= counts.max() - 1, is_good[own]))[-1])
            beats_s = [scores.beats_s[edges[row] : edges[row + 1]] for row in own]
            self._learn_delays(beats_s, is_good[own], best if self._last < 0 else self._last)
            self._last, rows[window] = best, own[best]
            beats.append(np.arange(edges[own[best]], edges[own[best] + 1]))
            delays_s.append(np.full(len(beats[-1]), self._delays_s[best]))
        kept = np.concatenate(beats)
        return replace(
            scores.keeping_beats(kept),
            quality={task: values[rows] for task, values in scores.quality.items()},
            rows=scores.rows[kept] % count,
            beats_s=scores.beats_s[kept] - np.concatenate(delays_s),
            reason=scores.reason[rows],
            rhythms={name: values[rows] for name, values in scores.rhythms.items()},
            leads=rows // count,
        )

    def _learn_delays(self, beats_s: list[np.ndarray], is_good: np.ndarray, reference: int) -> None:
        """Against the lead in use, whose own delay stays as it is. Rejected windows count for little."""
        on_clock_s = beats_s[reference] - self._delays_s[reference]
        for lead, own_s in enumerate(beats_s):
            shared_s = own_s[matched(own_s - self._delays_s[lead], on_clock_s, _SAME_BEAT_S)]
            if lead != reference and len(shared_s) >= max(_FEWEST_SHARED, len(own_s) / 2):
                weight = 1.0 if is_good[lead] and is_good[reference] else 0.05
                self._evidence[lead] = _FADING**weight * self._evidence[lead] + weight
                delay_s = np.median(shared_s - on_clock_s[nearest(shared_s, on_clock_s)])
                self._delays_s[lead] += (delay_s - self._delays_s[lead]) * weight / self._evidence[lead]
