"""When beats happen, and what kind each is."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.random import Generator

from beatgate_synth.sampling import log_uniform, shaped_noise

# How often `generate` draws each rhythm when none is named.
RHYTHM_WEIGHTS = {
    "sinus": 0.44,
    "ectopy": 0.16,
    "bigeminy": 0.07,
    "fibrillation": 0.15,
    "flutter": 0.03,
    "pauses": 0.06,
    "paced": 0.09,
}
SHORTEST_RR_S = 0.24
# Beats just outside the signal still put their P and T waves in it.
RUN_IN_S = 1.0


class Kind(IntEnum):
    NORMAL = 0
    ATRIAL = 1
    VENTRICULAR = 2
    SECOND_FOCUS = 3
    PACED = 4
    BLOCKED = 5  # a P wave that no QRS follows
    ABERRANT = 6  # came early, and found a bundle branch still refractory
    JUNCTIONAL = 7  # the usual QRS, without a P wave of its own
    UNCAPTURED = 8  # a pacing spike that the heart does not answer


@dataclass(frozen=True)
class Beats:
    times_s: np.ndarray
    kinds: np.ndarray

    @property
    def has_qrs(self) -> np.ndarray:
        return ~np.isin(self.kinds, (Kind.BLOCKED, Kind.UNCAPTURED))


def label_of(kind: Kind, rhythm: str) -> str:
    """No beat is early in fibrillation, and an escape rhythm has no usual beat to differ from."""
    if (kind, rhythm) in ((Kind.ABERRANT, "fibrillation"), (Kind.VENTRICULAR, "complete_block")):
        return ""
    labels = {
        Kind.NORMAL: "normal",
        Kind.JUNCTIONAL: "normal",
        Kind.ATRIAL: "premature",
        Kind.ABERRANT: "premature",
        Kind.PACED: "paced",
    }
    return labels.get(kind, "other_shape")


def random_rate_bpm(rng: Generator) -> float:
    return log_uniform(rng, 50, 120) if rng.random() < 0.55 else log_uniform(rng, 30, 220)


def make_beats(rng: Generator, duration_s: float, rate_bpm: float, rhythm: str, *, rate_step: bool) -> Beats:
    mean_rr_s = 60 / rate_bpm
    count = int(2.2 * (duration_s + 2 * RUN_IN_S) / mean_rr_s) + 8
    rr_s = sinus_intervals(rng, count, mean_rr_s)
    if rate_step:
        midpoint = rng.uniform(0, duration_s / mean_rr_s)
        rr_s *= log_uniform(rng, 0.7, 1.4) ** (0.5 + 0.5 * np.tanh((np.arange(count) - midpoint) / rng.uniform(2, 8)))
    kinds = np.full(count, Kind.NORMAL)
    if rhythm in ("ectopy", "bigeminy"):
        _add_premature_beats(rng, rr_s, kinds, patterned=rhythm == "bigeminy")
    elif rhythm == "fibrillation":
        spread = rng.uniform(0.12, 0.32)
        rr_s = mean_rr_s * rng.lognormal(-(spread**2) / 2, spread, count)
        kinds[rng.random(count) < rng.choice([0, 0, 0.1])] = Kind.VENTRICULAR
        kinds[(rr_s < 0.8 * mean_rr_s) & (rng.random(count) < rng.choice([0, 0, 0.5]))] = Kind.ABERRANT
    elif rhythm == "flutter":
        rr_s *= np.where(rng.random(count) < rng.choice([0, 0.3]), 1.5, 1)
    elif rhythm == "pauses":
        _add_pauses(rng, rr_s, kinds)
    elif rhythm == "paced":
        own_beat = rng.random(count) < rng.choice([0, 0, 0.15, 0.5])
        rr_s = mean_rr_s * np.where(own_beat, rng.uniform(0.7, 0.95, count), 1)
        kinds[~own_beat] = Kind.PACED
    times_s = np.cumsum(np.maximum(rr_s, SHORTEST_RR_S))
    times_s -= times_s[0] + RUN_IN_S + rng.uniform(0, 2 * mean_rr_s)
    inside = times_s < duration_s + RUN_IN_S
    return Beats(times_s[inside], kinds[inside])


def sinus_intervals(rng: Generator, count: int, mean_rr_s: float) -> np.ndarray:
    """A mean, a breathing sine and long-range correlated noise; variability fades as the rate rises."""
    reach_s = min(mean_rr_s, 1.0) ** 2
    phase = 2 * np.pi * (rng.uniform(0.18, 0.38) * mean_rr_s * np.arange(count) + rng.random())
    breathing = log_uniform(rng, 0.005, 0.12) * np.sin(phase)
    correlated = log_uniform(rng, 0.004, 0.05) * shaped_noise(rng, count, 1, lambda hz: hz**-0.5)
    return mean_rr_s + reach_s * (breathing + correlated)


def _add_premature_beats(rng: Generator, rr_s: np.ndarray, kinds: np.ndarray, *, patterned: bool) -> None:
    count = len(rr_s)
    if patterned:
        period = rng.choice([2, 2, 2, 3])
        early = np.arange(count) % period == rng.integers(period)
    else:
        early = rng.random(count) < rng.uniform(0.08, 0.3)
        if rng.random() < 0.25:  # couplets and short runs
            early[1:] |= early[:-1] & (rng.random(count - 1) < 0.6)
    ventricular = rng.random() < 0.68
    coupling = rng.uniform(0.36, 0.82) + rng.normal(0, 0.02, count)
    gained_s = np.where(early, rr_s - np.maximum(rr_s * coupling, np.minimum(rr_s, 0.28)), 0)
    rr_s -= gained_s
    # A ventricular beat leaves the sinus clock running, so a full pause follows; an atrial one resets it.
    rr_s[1:] += gained_s[:-1] * ~early[1:] * (1.0 if ventricular else 0.3)
    kinds[early] = Kind.VENTRICULAR if ventricular else Kind.ATRIAL
    if ventricular and rng.random() < 0.3:
        kinds[early & (rng.random(count) < 0.4)] = Kind.SECOND_FOCUS
    if not ventricular:
        kinds[early & (rng.random(count) < rng.choice([0, 0.5, 1]))] = Kind.ABERRANT


def _add_pauses(rng: Generator, rr_s: np.ndarray, kinds: np.ndarray) -> None:
    chosen = rng.random(len(rr_s)) < rng.uniform(0.08, 0.25)
    chosen[1:] &= ~chosen[:-1]
    if rng.random() < 0.5:
        kinds[chosen] = Kind.BLOCKED
    else:
        rr_s[chosen] = np.minimum(rr_s[chosen] * rng.uniform(1.7, 3.5, chosen.sum()), 3.5)
