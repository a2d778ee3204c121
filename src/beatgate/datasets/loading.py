"""From the `data` part of a config to a corpus."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from beatgate.config import build, build_each
from beatgate.datasets.corpus import Corpus
from beatgate.datasets.own_noise import OwnNoise, OwnNoiseConfig
from beatgate.datasets.recording_folder import RecordingFolder
from beatgate.datasets.records import AnnotatedRecord, MissingDataError, NoiseSource
from beatgate.datasets.synthetic import Synthetic
from beatgate.errors import require
from beatgate.signals import ECG, Signal

log = logging.getLogger(__name__)
# Enough to fine-tune, validate and test on when there is no real data.
_STAND_IN = Synthetic(train=1500, val=500, test=500, seed=10**6)


@dataclass
class DataConfig:
    datasets: dict[str, Any]
    weights: dict[str, float]
    optional: list[str]
    noise: Any
    own_noise: OwnNoiseConfig
    root: str | None
    cache_dir: str | None
    allow_missing: bool
    num_workers: int
    folds: int | None
    fold: int

    def __post_init__(self) -> None:
        require(self.num_workers >= 0, "data.num_workers cannot be negative")
        require(self.folds is None or self.folds >= 2, "data.folds must be at least 2")
        require(0 <= self.fold < (self.folds or 1), "data.fold must be from 0 to one less than data.folds")
        for name, weight in self.weights.items():
            require(name in self.datasets, f"data.weights names {name}, which is not in data.datasets")
            require(0 < weight < float("inf"), f"data.weights.{name} must be positive")


def load_corpus(
    data: DataConfig,
    window_s: float,
    tolerance_s: float,
    signal: Signal = ECG,
    by_reference: Callable[[AnnotatedRecord], AnnotatedRecord] | None = None,
) -> Corpus:
    """The generator and users' folders give the `signal` that is asked for."""
    datasets = {
        name: replace(dataset, signal=signal) if isinstance(dataset, Synthetic | RecordingFolder) else dataset
        for name, dataset in build_each("data.datasets", data.datasets).items()
    }
    corpus, missing = Corpus(datasets, window_s, tolerance_s, load_noise(data), by_reference=by_reference), []
    for name in [name for name in datasets if data.allow_missing or name in data.optional]:
        try:
            corpus.survey(name, "val")
        except MissingDataError:
            missing.append(name)
            del datasets[name]
    if missing:
        log.warning("Not in the data folder, so left out: %s. docs/data.md says how to get them.", ", ".join(missing))
    if data.allow_missing and not (corpus.names("val") or corpus.graded_names("val")):
        log.warning("No real recordings to train on: using SYNTHETIC data in its place.")
        datasets["synthetic"] = replace(_STAND_IN, duration_s=window_s, signal=signal)
    return corpus.in_fold(data.fold, data.folds) if data.folds else corpus


def load_noise(data: DataConfig) -> NoiseSource | None:
    """NST's noise is a bonus, so its absence is no error."""
    noise = build("data.noise", data.noise) if data.noise else None
    try:
        if noise:
            noise.load("val")
    except MissingDataError:
        log.info("No recorded noise in the data folder, so none of it is mixed in.")
        noise = None
    return OwnNoise(data.own_noise, noise) if data.own_noise.files else noise
