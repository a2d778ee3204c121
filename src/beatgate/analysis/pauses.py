"""Which gaps between a recording's beats are pauses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from beatgate.io.recording import Channel
from beatgate.physiology.intervals import PAUSE_MS
from beatgate.physiology.pauses import AFTER_BEAT_S, BEFORE_BEAT_S, Pause, qrs_sizes, quiet_flags, quiet_spans_s

# Asystole can look like a loose lead, but does not last as long unnoticed.
LONGEST_PAUSE_S = 300
_LONG_S, _FEWEST_FOR_SIZE = 5.0, 3
_NEAR_S, _SCALE_S = 12.0, 8.0  # how near a trusted beat must be, and over how long such beats give the QRS's size


@dataclass(frozen=True)
class _Gap:
    start_s: float
    stop_s: float
    after_beat: bool
    before_beat: bool


def find_pauses(leads: Sequence[Channel], windows: pd.DataFrame, window_s: float, beats_s: np.ndarray) -> list[Pause]:
    """`windows` are those of `assess`, with `still` where a model sees a heart without beats, and `excluded`."""
    at = np.minimum(beats_s // window_s, len(windows)).astype(int)
    is_trusted = np.r_[windows.acceptable | windows.still, False][at]
    trusted_s, trusted_leads = beats_s[is_trusted], windows.lead.to_numpy()[at[is_trusted]]
    # Beside lost signal, mere baseline is scaled up until it looks like beats. True ones end a pause by their slope.
    beats_s = beats_s[np.r_[windows.reason != "missing", True][at]]
    pauses: list[Pause] = []
    for gap in _gaps(beats_s, leads[0].duration_s) if len(trusted_s) else ():
        nearby = np.searchsorted(trusted_s, (gap.start_s, gap.stop_s))[:, None] - [0, 1]
        nearby = nearby.clip(0, len(trusted_s) - 1).ravel()
        distances_s = np.maximum(gap.start_s - trusted_s[nearby], trusted_s[nearby] - gap.stop_s)
        if distances_s.min() <= _NEAR_S:
            nearest = nearby[distances_s.argmin()]
            lead = leads[trusted_leads[nearest]]
            pauses += _within(gap, lead, windows, window_s, _qrs_size(lead, trusted_s, trusted_s[nearest]))
    return pauses


def _gaps(beats_s: np.ndarray, duration_s: float) -> Iterator[_Gap]:
    """Of a very long one, only its two ends."""
    edges_s = np.r_[0, beats_s, duration_s]
    for at in np.flatnonzero(np.diff(edges_s) > PAUSE_MS / 1000).tolist():
        start_s, stop_s = edges_s[at : at + 2]
        if stop_s - start_s > 2 * LONGEST_PAUSE_S:
            yield _Gap(start_s, start_s + LONGEST_PAUSE_S, at > 0, False)
            yield _Gap(stop_s - LONGEST_PAUSE_S, stop_s, False, at < len(beats_s))
        else:
            yield _Gap(start_s, stop_s, at > 0, at < len(beats_s))


def _qrs_size(lead: Channel, trusted_s: np.ndarray, at_s: float) -> np.ndarray:
    """Of the smaller beats, which are the likeliest to be missed."""
    start_s = max(at_s - _SCALE_S, 0)
    beats_s = trusted_s[slice(*np.searchsorted(trusted_s, (start_s, at_s + _SCALE_S)))]
    if len(beats_s) < _FEWEST_FOR_SIZE:  # one or two may be artefacts, beside which anything is quiet
        return np.zeros(2)
    return np.quantile(qrs_sizes(lead.between(start_s, at_s + _SCALE_S), lead.fs, beats_s - start_s), 0.25, axis=0)


def _within(gap: _Gap, lead: Channel, windows: pd.DataFrame, window_s: float, qrs_size: np.ndarray) -> Iterator[Pause]:
    first_s, last_s = gap.start_s + AFTER_BEAT_S * gap.after_beat, gap.stop_s - BEFORE_BEAT_S * gap.before_beat
    ecg = lead.between(first_s, last_s)
    at = np.minimum((first_s + np.arange(len(ecg)) / lead.fs) // window_s, len(windows) - 1).astype(int)
    is_quiet = quiet_flags(ecg, lead.fs, *qrs_size) & ~windows.excluded.to_numpy()[at]
    for start_s, stop_s in first_s + quiet_spans_s(ecg, lead.fs, is_quiet, qrs_size[1]):
        after_beat = gap.after_beat and start_s < first_s + BEFORE_BEAT_S
        before_beat = gap.before_beat and stop_s > last_s - BEFORE_BEAT_S / 2
        start_s, stop_s = gap.start_s if after_beat else start_s, gap.stop_s if before_beat else stop_s
        own, is_whole = windows.iloc[int(start_s // window_s) : int(stop_s // window_s) + 1], after_beat and before_beat
        # A lead that is briefly loose is quiet too, so a model must vouch for the signal unless the pause is long.
        is_vouched = own.acceptable.any() or stop_s - start_s > _LONG_S
        # Before the first beat, it is far likelier that the electrodes are not on yet.
        is_vouched &= gap.after_beat or not (own.reason == "no_ecg").any()
        is_shown = own.still.any() or (is_vouched and (after_beat or before_beat))
        if is_shown and PAUSE_MS / 1000 < stop_s - start_s < LONGEST_PAUSE_S - 1:
            yield Pause(round(float(start_s), 3), round(float(stop_s - start_s), 3), not is_whole)
