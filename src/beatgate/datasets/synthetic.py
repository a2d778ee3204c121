"""The generator as a dataset."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from beatgate.beats.labels import FIBRILLATION, OTHER_RHYTHM, OTHER_SHAPE, VENTRICULAR
from beatgate.datasets.records import SPLITS, AnnotatedRecord, Episode, NoiseSource
from beatgate.errors import one_of, require
from beatgate.series import runs
from beatgate.signals import ECG, PPG, Signal
from beatgate_synth import RHYTHMS, WAVEFORMS, SyntheticEcg, generate, generate_pulse, make_waveform
from beatgate_synth.sampling import weighted_name


@dataclass(frozen=True)
class Synthetic:
    """A number of generated records for each split, each a patient of its own.

    `rhythms` gives how often to draw each of the generator's `RHYTHMS` and `WAVEFORMS`. Without it, the generator
    draws from its common rhythms.
    """

    train: int = 0
    val: int = 0
    test: int = 0
    duration_s: float = 10.0
    rates_hz: Sequence[float] = (500, 360)
    seed: int = 0
    clean: bool = False
    noise: NoiseSource | None = None
    rhythms: Mapping[str, float] | None = None
    snr_db: float | None = None
    signal: Signal = ECG

    def __post_init__(self) -> None:
        for name in self.rhythms or ():
            one_of("a rhythm", name, (*RHYTHMS, *WAVEFORMS, "ecg"))
        weights = list((self.rhythms or {"": 1}).values())
        require(min(weights) >= 0 and sum(weights) > 0, "the weights of rhythms cannot be negative or all zero")

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        for part in SPLITS if split == "all" else [split]:
            recorded = self.noise.load(part) if self.noise and self.noise.spans(part) else None
            for index in range(getattr(self, part)):
                name, fs = f"synthetic-{self.seed}-{part}-{index}", self.rates_hz[index % len(self.rates_hz)]
                rng = np.random.default_rng((self.seed, SPLITS.index(part), index))
                rhythm = weighted_name(rng, self.rhythms) if self.rhythms else None
                if self.signal.like == PPG.like:
                    yield self._pulse(rng, name, min(fs, 128), rhythm)
                    continue
                if rhythm in WAVEFORMS:
                    wave = make_waveform(rng, rhythm, round(self.duration_s * fs), fs)
                    yield AnnotatedRecord.without_beats(name, wave, fs, name, is_ecg=False)
                    continue
                made = generate(
                    self.duration_s,
                    fs,
                    seed=rng,
                    rhythm=rhythm,
                    noise=() if self.clean else None,
                    snr_db=self.snr_db,
                    recorded_noise=recorded,
                )
                yield AnnotatedRecord(
                    name,
                    made.ecg,
                    fs,
                    made.beats_s,
                    name,
                    snr_db=made.snr_db,
                    gaps_are_real=bool(self.rhythms),
                    labels=made.labels,
                    rhythms=_episodes(made),
                )

    def _pulse(self, rng: Generator, name: str, fs: float, rhythm: str | None) -> AnnotatedRecord:
        """Here the waveform "ecg" is the one that must get no rate."""
        if rhythm in ("ecg", "breathing"):
            other = generate(self.duration_s, fs, seed=rng, snr_db=rng.uniform(5, 30)).ecg
            wave = other if rhythm == "ecg" else make_waveform(rng, rhythm, len(other), fs)
            return AnnotatedRecord.without_beats(name, wave, fs, name, is_ecg=False)
        made = generate_pulse(
            self.duration_s, fs, seed=rng, rhythm=rhythm, snr_db=np.inf if self.clean else self.snr_db
        )
        acc_g = made.acc_g if not self.clean and rng.random() < 0.6 else None
        return AnnotatedRecord(
            name, made.ppg, fs, made.beats_s, name, snr_db=made.snr_db, gaps_are_real=bool(self.rhythms), acc_g=acc_g
        )


def _episodes(made: SyntheticEcg) -> list[Episode]:
    whole = {"fibrillation": FIBRILLATION, "flutter": FIBRILLATION, "ventricular_fibrillation": VENTRICULAR}
    if made.rhythm != "ventricular_runs":
        return [Episode(whole.get(made.rhythm, OTHER_RHYTHM))]
    spans = [span for span in runs(np.array(made.labels) == OTHER_SHAPE) if span[1] - span[0] >= 3]
    edges_s = [0, *(made.beats_s[at] for first, stop in spans for at in (first, stop - 1)), np.inf]
    return [
        Episode((OTHER_RHYTHM, VENTRICULAR)[n % 2], *span_s) for n, span_s in enumerate(itertools.pairwise(edges_s))
    ]
