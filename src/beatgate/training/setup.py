"""A checked config turned into the objects that a run needs."""

import logging
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from beatgate.beats.conditioning import Conditioning
from beatgate.beats.detectors import Detector, detect
from beatgate.beats.gaps import bridge
from beatgate.datasets import Nst, NstNoise, Synthetic
from beatgate.datasets.corpus import Corpus, ThesisCorpus
from beatgate.datasets.physionet import NOISE_SPANS_S
from beatgate.datasets.records import Dataset, MissingDataError, Window
from beatgate.errors import BeatgateError
from beatgate.quality.tasks import Task
from beatgate.training.config import DataConfig, TrainConfig, build, require

log = logging.getLogger(__name__)
# Enough to fine-tune, validate and test on when there is no real data.
_STAND_IN = Synthetic(train=1500, val=500, test=500, seed=10**6)


@dataclass(frozen=True)
class Setup:
    config: TrainConfig
    tasks: dict[str, Task]
    detector: Detector
    conditioning: Conditioning
    synthetic: Corpus
    real: Corpus | None  # None when the run only pretrains

    @property
    def finds_beats(self) -> bool:
        return self.config.model.family == "beats"

    @property
    def samples(self) -> int:
        return self.conditioning.samples(self.config.window_s)

    @property
    def n_outputs(self) -> int:
        """One for each task, and for a beat finder one more: is there any ECG?"""
        return len(self.tasks) + self.finds_beats

    def finetuning_datasets(self) -> dict[str, Dataset]:
        if self.real is None:
            return {}
        names = self.real.names_to_add_noise_to("train") if self.finds_beats else self.real.names("train")
        return {name: self.real.datasets[name] for name in names}


def prepare(config: TrainConfig) -> Setup:
    tasks = build_tasks(config.tasks)
    detector = build("detector", config.detector)
    conditioning = build("model.conditioning", {"_target_": Conditioning, **config.model.conditioning})
    noise = _load_noise(config.data)
    if noise and noise.may_repeat_in_validation():
        log.warning(
            "data.noise.val_s reaches beyond %g-%g s, where em and bw can repeat the training noise.",
            *NOISE_SPANS_S["val"],
        )
    sizes = config.synthetic
    generated = Synthetic(sizes.train, sizes.val, duration_s=config.window_s, seed=sizes.seed, noise=noise)
    synthetic = Corpus({"synthetic": generated}, config.window_s, config.tolerance_s, noise)
    real = None
    if "finetune" in config.stages:
        real = load_corpus(config.data, config.window_s, config.tolerance_s)
        if config.protocol == "thesis":
            log.warning("protocol=thesis splits windows, not patients: its test figures are optimistic")
            real = ThesisCorpus(real, partial(_detector_passes, detector, next(iter(tasks.values()))), config.seed)
        else:
            real.check(("train", "val", "test") if config.test else ("train", "val"))
        for split in ("train", "val"):
            require(bool(real.names(split)), f"no dataset has {split} records; splitting by patient needs three")
    else:
        synthetic.check(("train", "val"))
    setup = Setup(config, tasks, detector, conditioning, synthetic, real)
    if config.protocol != "thesis":
        _warn_of_nst_test_noise(setup.finetuning_datasets())
    return setup


def _warn_of_nst_test_noise(datasets: dict[str, Dataset]) -> None:
    """The default split lets it in through a repeat, which `check` cannot see from the times."""
    for name, dataset in datasets.items():
        if isinstance(dataset, Nst):
            log.warning(
                "NST's training records hold the noise of its test records, so its test figures will be optimistic. "
                "+data.datasets.%s.external=true leaves them out.",
                name,
            )


def build_tasks(nodes: dict) -> dict[str, Task]:
    return {name: build(f"tasks.{name}", node) for name, node in nodes.items()}


def load_corpus(data: DataConfig, window_s: float, tolerance_s: float) -> Corpus:
    datasets = {name: build(f"data.datasets.{name}", node) for name, node in data.datasets.items() if node}
    corpus = Corpus(datasets, window_s, tolerance_s, _load_noise(data))
    if not data.allow_missing:
        return corpus
    missing = []
    for name in datasets:
        try:
            corpus.survey(name, "val")
        except MissingDataError:
            missing.append(name)
    corpus.datasets = datasets = {name: dataset for name, dataset in datasets.items() if name not in missing}
    if missing:
        log.warning("Not in the data folder, so left out: %s. `beatgate download` fetches them.", ", ".join(missing))
    if not corpus.names("val"):
        log.warning("No real ECG to train on: using SYNTHETIC data in its place.")
        datasets["synthetic"] = replace(_STAND_IN, duration_s=window_s)
    return corpus


def _load_noise(data: DataConfig) -> NstNoise | None:
    """Recorded noise is a bonus, so its absence is no error."""
    if data.noise is None:
        return None
    noise = build("data.noise", data.noise)
    try:
        noise.load("val")
    except MissingDataError:
        log.info("No recorded NST noise in the data folder: mixing in synthetic noise only.")
        return None
    return noise


def _detector_passes(detector: Detector, task: Task, window: Window) -> bool:
    return task(detect(detector, bridge(window.ecg), window.fs), window.beats_s, window.tolerance_s)


def refuse_one_class(labels: np.ndarray, what: str) -> None:
    if len(labels) == 0:
        raise BeatgateError(f"{what} has no windows with two annotated beats")
    if labels.min() == labels.max():
        verdict = "acceptable" if labels[0] else "unacceptable"
        raise BeatgateError(
            f"{what} has one class: all {len(labels)} windows are {verdict}. "
            "Check the task, detector and tolerance, or add other records"
        )
