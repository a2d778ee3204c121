"""Rhythms in which the next beat is not where the last ones would put it: arrest, block, and beats out of turn."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from beatgate_synth.rhythm import RUN_IN_S, SHORTEST_RR_S, Beats, Kind, sinus_intervals
from beatgate_synth.sampling import log_uniform

# Turns the times of a regular sinus rhythm into events, as pairs of times and their kind.
Events = list[tuple[np.ndarray, Kind]]
Disorder = Callable[[Generator, np.ndarray], Events]


def make_disorder(rng: Generator, duration_s: float, rate_bpm: float | None, name: str) -> Beats:
    disorder, usual_bpm = _DISORDERS[name]
    mean_rr_s = 60 / (rate_bpm or log_uniform(rng, *usual_bpm))
    rr_s = sinus_intervals(rng, int(2 * (duration_s + 2 * RUN_IN_S) / mean_rr_s) + 8, mean_rr_s)
    sinus_s = np.cumsum(np.maximum(rr_s, SHORTEST_RR_S)) - RUN_IN_S - rng.uniform(2, 3) * mean_rr_s
    events = disorder(rng, sinus_s[sinus_s < duration_s + RUN_IN_S])
    times_s = np.concatenate([times_s for times_s, _ in events])
    kinds, order = np.repeat([kind for _, kind in events], [len(s) for s, _ in events]), np.argsort(times_s)
    return Beats(times_s[order], kinds[order])


def _episodes(rng: Generator, times_s: np.ndarray, shortest_s: float, longest_s: float) -> np.ndarray:
    """Which times fall in episodes that begin every ten to twenty seconds."""
    inside, start_s = np.zeros(len(times_s), bool), rng.uniform(0, min(10, times_s[-1]))
    while start_s < times_s[-1]:
        stop_s = start_s + log_uniform(rng, shortest_s, longest_s)
        inside |= (times_s >= start_s) & (times_s < stop_s)
        start_s = stop_s + rng.uniform(3, 14)
    return inside


def _steady(rng: Generator, first_s: float, last_s: float, rr_s: float, jitter: float) -> np.ndarray:
    steps_s = np.maximum(rr_s * rng.lognormal(0, jitter, int((last_s - first_s) / rr_s * 1.2) + 2), SHORTEST_RR_S)
    times_s = first_s + np.cumsum(steps_s) - steps_s[0]
    return times_s[times_s <= last_s]


def _sinus_arrest(rng: Generator, sinus_s: np.ndarray) -> Events:
    """No P wave and no QRS for seconds. An escape beat may end the silence."""
    silent = _episodes(rng, sinus_s, 1.5, 9)
    escapes = silent & ~np.r_[silent[1:], True] & (rng.random() < 0.4)
    escape_s = sinus_s[escapes] - rng.uniform(0, 0.3) * np.diff(sinus_s).min()
    return [(sinus_s[~silent], Kind.NORMAL), (escape_s, rng.choice([Kind.JUNCTIONAL, Kind.VENTRICULAR]))]


def _second_degree_block(rng: Generator, sinus_s: np.ndarray) -> Events:
    """The atria keep their pace, and some of their beats are not conducted."""
    cycle, pattern = rng.integers(2, 6), rng.choice(["wenckebach", "mobitz", "high_grade"])
    place = (np.arange(len(sinus_s)) + rng.integers(cycle)) % cycle
    if pattern == "wenckebach":  # the PR interval grows until a beat is dropped
        delay_s = rng.uniform(0.05, 0.16) * (1 - 0.5**place)
        return [(sinus_s, Kind.BLOCKED), ((sinus_s + delay_s)[place < cycle - 1], Kind.JUNCTIONAL)]
    conducted = place % min(cycle, 3) == 0 if pattern == "high_grade" else rng.random(len(place)) > 1 / (cycle + 1)
    return [(sinus_s[conducted], Kind.NORMAL), (sinus_s[~conducted], Kind.BLOCKED)]


def _complete_block(rng: Generator, sinus_s: np.ndarray) -> Events:
    rr_s = max(60 / rng.uniform(22, 52), 1.25 * np.diff(sinus_s).mean())
    escape_s = _steady(rng, sinus_s[0] - rng.uniform(0, rr_s), sinus_s[-1], rr_s, 0.02)
    return [(sinus_s, Kind.BLOCKED), (escape_s, rng.choice([Kind.JUNCTIONAL, Kind.VENTRICULAR]))]


def _standstill(rng: Generator, sinus_s: np.ndarray) -> Events:
    """The ventricles stop, and P waves go on alone."""
    alone = _episodes(rng, sinus_s, 3, 25)
    return [(sinus_s[~alone], Kind.NORMAL), (sinus_s[alone], Kind.BLOCKED)]


def _interpolated(rng: Generator, sinus_s: np.ndarray) -> Events:
    """Ventricular beats that fall between two sinus beats and delay neither."""
    rr_s = np.diff(sinus_s)
    chosen = (rng.random(len(rr_s)) < log_uniform(rng, 0.1, 0.6)) & (rr_s > 2.2 * SHORTEST_RR_S)
    coupling_s = np.clip(rr_s * rng.normal(rng.uniform(0.4, 0.58), 0.015), SHORTEST_RR_S, rr_s - SHORTEST_RR_S)
    return [(sinus_s, Kind.NORMAL), ((sinus_s[:-1] + coupling_s)[chosen], Kind.VENTRICULAR)]


def _ventricular_runs(rng: Generator, sinus_s: np.ndarray) -> Events:
    """From couplets to sustained tachycardia, each followed by a pause."""
    rr_s, runs, kept = 60 / rng.uniform(110, 210), [], np.ones(len(sinus_s), bool)
    lengths = rng.choice([2, 6, 60])
    start_s = rng.uniform(-1, 4)
    while start_s < sinus_s[-1] and (earlier := kept & (sinus_s < start_s)).any():
        first_s = sinus_s[earlier][-1] + max(rr_s, rng.uniform(0.32, 0.5))
        runs.append(_steady(rng, first_s, first_s + (rng.integers(2, lengths + 1) - 0.5) * rr_s, rr_s, 0.03))
        resumes_s = runs[-1][-1] + rng.uniform(0.5, 1)
        kept &= (sinus_s < start_s) | (sinus_s > resumes_s)
        start_s = resumes_s + 2 * np.diff(sinus_s).max() + rng.uniform(0, 6)
    return [(sinus_s[kept], Kind.NORMAL), (np.concatenate([[], *runs]), Kind.VENTRICULAR)]


def _failed_capture(rng: Generator, sinus_s: np.ndarray) -> Events:
    spikes_s = _steady(rng, sinus_s[0], sinus_s[-1], np.diff(sinus_s).mean(), 0.001)
    lost = (
        _episodes(rng, spikes_s, 1.5, 8) if rng.random() < 0.4 else rng.random(len(spikes_s)) < rng.uniform(0.15, 0.5)
    )
    lost[0] = False
    return [(spikes_s[~lost], Kind.PACED), (spikes_s[lost], Kind.UNCAPTURED)]


def _no_beats(rng: Generator, sinus_s: np.ndarray) -> Events:
    return [(sinus_s, Kind.BLOCKED)]


# name: what it does, the usual range of the underlying rate in bpm
_DISORDERS: dict[str, tuple[Disorder, tuple[float, float]]] = {
    "sinus_arrest": (_sinus_arrest, (42, 130)),
    "second_degree_block": (_second_degree_block, (55, 125)),
    "complete_block": (_complete_block, (55, 125)),
    "standstill": (_standstill, (55, 125)),
    "interpolated": (_interpolated, (40, 90)),
    "ventricular_runs": (_ventricular_runs, (50, 120)),
    "failed_capture": (_failed_capture, (50, 100)),
    "ventricular_fibrillation": (_no_beats, (60, 60)),
}
DISORDERS = tuple(_DISORDERS)
