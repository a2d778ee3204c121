"""Checks on what the user, or nothing but the size of the values, says of a file's sampling rate."""

import numpy as np
from scipy import ndimage

from beatgate.analysis.heart import Heart
from beatgate.errors import BeatgateError
from beatgate.io.recording import ASK_FOR_RATE, Channel, Recording
from beatgate.quality.selection import select_scorer
from beatgate.quality.windowing import Windower

_USUAL_RATES_HZ = (125, 250, 500, 1000)
_SAMPLED_WINDOWS = 12
# A beat's scale is the geometric mean of the QRS's width and the time to the T wave at 60 bpm; 0.11 s is usual.
# Some hearts have an odd scale or an odd rate, but a wrong sampling rate makes both odd in the same way.
_SHORT_S, _FAST_BPM = 0.07, 110
_LONG_S, _SLOW_BPM = 0.155, 48


def refuse_unlabelled_ecg(recording: Recording) -> None:
    """Raw counts around 500 or 2,000 have the size of intervals in ms. The model can tell them apart."""
    if recording.unlabelled and recording.intervals:
        if any(_accepted_share(recording.intervals[1][:60_000], fs) >= 0.5 for fs in _USUAL_RATES_HZ):
            raise BeatgateError(f"it looks like ECG, but {ASK_FOR_RATE}. If it is intervals, add the header rr_ms")
        recording.notes.append("The column has no name, and was read as RR intervals because of its values.")


def doubts_about_rate(heart: Heart, given_fs: float | None) -> list[str]:
    """A note if the beats, at the rate that was given, are quicker or slower than a human heart makes them."""
    if heart.lead is None or heart.lead.fs != given_fs:
        return []
    accepted = heart.windows[heart.windows.acceptable]
    if len(accepted) < len(heart.windows) / 2 and (better_fs := _better_rate(heart.lead)):
        return [
            f"Check --fs: most windows are rejected at {given_fs:g} Hz, and would pass at about {better_fs} Hz. "
            "If your rate is right, keep it: rhythmic motion can do this too."
        ]
    if accepted.empty:
        return []
    scales_s, all_beats_s = [], heart.beats.time_s.to_numpy()
    for start_s, lead in accepted[["start_s", "lead"]][:: -(-len(accepted) // _SAMPLED_WINDOWS)].itertuples(
        index=False
    ):
        beats_s = all_beats_s[slice(*np.searchsorted(all_beats_s, (start_s, start_s + heart.window_s)))] - start_s
        scales_s.append(beat_scale_s(heart.leads[lead].between(start_s, start_s + heart.window_s), given_fs, beats_s))
    scale_s, hr_bpm = np.median([scale for scale in scales_s if scale] or [np.nan]), accepted.hr_bpm.median()
    if not ((scale_s < _SHORT_S and hr_bpm > _FAST_BPM) or (scale_s > _LONG_S and hr_bpm < _SLOW_BPM)):
        return []
    length, true_rate = ("short", "lower") if scale_s < _SHORT_S else ("long", "higher")
    return [
        f"Check --fs: at {given_fs:g} Hz the QRS and QT are implausibly {length}, so the true rate may be {true_rate}."
    ]


def beat_scale_s(ecg: np.ndarray, fs: float, beats_s: np.ndarray) -> float | None:
    rr_s = np.median(np.diff(beats_s))
    offsets = np.arange(-round(min(0.25 * rr_s, 0.3) * fs), round(0.65 * rr_s * fs))
    index = np.rint(beats_s * fs).astype(int)[:, None] + offsets
    beats = ecg[index[(index[:, 0] >= 0) & (index[:, -1] < len(ecg))]]
    if len(beats) < 2 or not np.isfinite(beats).all():
        return None
    beat, time_s = np.median(beats - beats[:, :1], axis=0), offsets / fs
    beat -= np.linspace(beat[0], beat[-1], len(beat))
    steepness = np.gradient(ndimage.gaussian_filter1d(beat, 0.004 * fs)) ** 4
    start_s, stop_s = np.interp([0.03, 0.97], np.cumsum(steepness) / (steepness.sum() or 1), time_s)
    later = np.abs(ndimage.gaussian_filter1d(beat, 0.02 * rr_s * fs)) * (
        time_s > stop_s + 0.6 * (stop_s - start_s) + 0.05 * rr_s
    )
    to_t_wave_s = (time_s[later.argmax()] - start_s) / rr_s ** (1 / 3)  # corrected for the rate, as Fridericia does
    return float(np.sqrt((stop_s - start_s) * to_t_wave_s)) if later.any() else None


def _better_rate(lead: Channel) -> int | None:
    """A usual rate, far from the lead's, at which half of its first windows turn from rejected to accepted."""
    samples = lead.read(0, min(lead.length, 30_000))
    shares = {fs: _accepted_share(samples, fs) for fs in _USUAL_RATES_HZ if not 0.55 < fs / lead.fs < 1.8}
    best_fs = max(shares, key=shares.__getitem__)
    return best_fs if shares[best_fs] - _accepted_share(samples, lead.fs) >= 0.5 else None


def _accepted_share(values: np.ndarray, fs: float) -> float:
    scorer = select_scorer()
    window = round(scorer.window_s * fs)
    padded = np.pad(values, (0, max(window - len(values), 0)), "reflect") if len(values) > 3 * fs else values
    accepted = Windower(scorer, fs).finish(padded).windows.acceptable
    return float(accepted.sum() / max(len(accepted), 1))
