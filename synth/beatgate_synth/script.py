"""Matching ECG and acceleration for a scripted protocol or day, with known steps and time constants."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from beatgate_synth.movement import POSTURES, make_acceleration
from beatgate_synth.noise import make_noise
from beatgate_synth.rhythm import RUN_IN_S, Beats, Kind
from beatgate_synth.sampling import shaped_noise
from beatgate_synth.waves import draw_ecg

_RATE_FS = 4.0
_NOISE_BLOCK_S = 600
_USUAL_STEPS_PER_MIN = {"walking": 105.0, "running": 165.0}
_CALMER_AT_REST_DB = 12


@dataclass(frozen=True)
class Phase:
    """A stretch of one activity, in which heart rate approaches `hr_bpm` with time constant `tau_s`."""

    activity: str  # lying, sitting, standing, cycling, walking or running
    duration_s: float
    hr_bpm: float
    tau_s: float = 30.0
    steps_per_min: float | None = None
    label: str = ""

    def __post_init__(self) -> None:
        if self.activity not in POSTURES:
            raise ValueError(f"unknown activity {self.activity!r}; choose from {', '.join(POSTURES)}")
        if not (1 <= self.duration_s < np.inf and self.tau_s > 0 and 25 <= self.hr_bpm <= 230):
            raise ValueError("a phase needs a duration of 1 s or more, a positive tau and a heart rate of 25-230 bpm")

    @property
    def cadence_hz(self) -> float:
        usual = _USUAL_STEPS_PER_MIN.get(self.activity)
        return (self.steps_per_min or usual) / 60 if usual else 0.0


@dataclass(frozen=True)
class Simulation:
    """The result of `simulate`. `hr_bpm` has a value for each second, and `starts_s` one for each phase."""

    ecg: np.ndarray  # mV
    fs: float
    acceleration_g: np.ndarray
    acceleration_fs: float
    beats_s: np.ndarray
    hr_bpm: np.ndarray  # the scripted rate at each second, without its variability
    starts_s: np.ndarray  # of each phase
    steps: float


def simulate(
    script: Sequence[Phase],
    *,
    seed: int | Sequence[int] = 0,
    fs: float = 250.0,
    acceleration_fs: float = 25.0,
    snr_db: float = 3.0,
    variability: float = 1.0,
) -> Simulation:
    """Act out a script. `snr_db` holds during exercise, and rest is 12 dB cleaner. `variability` scales HRV."""
    if not script or min(fs, acceleration_fs) <= 0:
        raise ValueError("give at least one phase, and positive sampling rates")
    rng = np.random.default_rng(seed)
    edges_s = np.cumsum([0, *(phase.duration_s for phase in script)])
    hr_bpm = _scripted_rate_bpm(script, edges_s)
    beats_s = _beats_s(rng, hr_bpm, variability)
    n = round(edges_s[-1] * fs)
    ecg = draw_ecg(rng, Beats(beats_s, np.full(len(beats_s), Kind.NORMAL)), n, fs, "normal", "sinus")
    size = ecg.std()
    for phase, start_s, stop_s in zip(script, edges_s, edges_s[1:], strict=False):
        _add_noise(rng, ecg[round(start_s * fs) : round(stop_s * fs)], fs, phase, size * 10 ** (-snr_db / 20))

    counts = np.diff(np.rint(edges_s * acceleration_fs).astype(int))
    activity = np.repeat([list(POSTURES).index(phase.activity) for phase in script], counts)
    cadence_hz = np.repeat([phase.cadence_hz for phase in script], counts)
    return Simulation(
        ecg,
        fs,
        make_acceleration(rng, activity, cadence_hz, acceleration_fs),
        acceleration_fs,
        beats_s[(beats_s >= 0) & (beats_s < n / fs)],
        hr_bpm[:: int(_RATE_FS)],
        edges_s[:-1],
        sum(phase.cadence_hz * phase.duration_s for phase in script),
    )


def _scripted_rate_bpm(script: Sequence[Phase], edges_s: np.ndarray) -> np.ndarray:
    time_s = np.arange(0, edges_s[-1], 1 / _RATE_FS)
    hr_bpm, current_bpm = np.empty(len(time_s)), script[0].hr_bpm
    for phase, start_s, stop_s in zip(script, edges_s, edges_s[1:], strict=False):
        inside, gap_bpm = slice(*np.searchsorted(time_s, (start_s, stop_s))), current_bpm - phase.hr_bpm
        hr_bpm[inside] = phase.hr_bpm + gap_bpm * np.exp((start_s - time_s[inside]) / phase.tau_s)
        current_bpm = phase.hr_bpm + gap_bpm * np.exp(-phase.duration_s / phase.tau_s)
    return hr_bpm


def _beats_s(rng: Generator, hr_bpm: np.ndarray, variability: float) -> np.ndarray:
    """Beats fall where the integral of the rate passes a whole number. Variability fades as the rate rises."""
    rate_bpm = np.pad(hr_bpm, round(3 * RUN_IN_S * _RATE_FS), "edge")
    time_s = np.arange(len(rate_bpm)) / _RATE_FS - 3 * RUN_IN_S
    breathing = 2.2 * np.sin(2 * np.pi * rng.uniform(0.22, 0.3) * time_s)
    mayer_waves = 1.2 * shaped_noise(rng, len(time_s), _RATE_FS, lambda hz: np.exp(-0.5 * ((hz - 0.1) / 0.025) ** 2))
    rate_bpm = np.maximum(rate_bpm + variability * np.minimum(70 / rate_bpm, 1.2) ** 2 * (breathing + mayer_waves), 20)
    count = (np.cumsum(rate_bpm) - rate_bpm / 2) / 60 / _RATE_FS
    return np.interp(np.arange(np.ceil(count[0]), count[-1]), count, time_s)


def _add_noise(rng: Generator, ecg: np.ndarray, fs: float, phase: Phase, size_mv: float) -> None:
    resting = phase.activity in ("lying", "sitting", "standing")
    kinds = ("muscle", "baseline_wander", *(() if resting else ("walking", "electrode_motion")))
    size_mv *= 10 ** (-_CALMER_AT_REST_DB * resting / 20) / np.sqrt(len(kinds))
    for block in np.array_split(ecg, -(-len(ecg) // round(_NOISE_BLOCK_S * fs))):
        block += size_mv * sum(make_noise(rng, kind, len(block), fs) for kind in kinds)
