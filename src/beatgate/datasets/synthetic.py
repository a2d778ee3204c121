"""The generator as a dataset."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from beatgate.datasets.noise import NstNoise
from beatgate.datasets.records import SPLITS, AnnotatedRecord
from beatgate_synth import generate


@dataclass(frozen=True)
class Synthetic:
    """A number of generated records for each split, each a patient of its own."""

    train: int = 0
    val: int = 0
    test: int = 0
    duration_s: float = 10.0
    rates_hz: Sequence[float] = (500, 360)
    seed: int = 0
    clean: bool = False
    noise: NstNoise | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        for part in SPLITS if split == "all" else [split]:
            recorded = self.noise.load(part) if self.noise and self.noise.spans(part) else None
            for index in range(getattr(self, part)):
                fs = self.rates_hz[index % len(self.rates_hz)]
                made = generate(
                    self.duration_s,
                    fs,
                    seed=(self.seed, SPLITS.index(part), index),
                    noise=() if self.clean else None,
                    recorded_noise=recorded,
                )
                name = f"synthetic-{self.seed}-{part}-{index}"
                yield AnnotatedRecord(name, made.ecg, fs, made.beats_s, name, snr_db=made.snr_db)
