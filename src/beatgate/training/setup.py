"""A checked config turned into the objects that all stages of a run share."""

import logging
from dataclasses import dataclass
from functools import partial

from beatgate.beats.conditioning import Conditioning
from beatgate.beats.detectors import Detector, detect
from beatgate.beats.gaps import bridge
from beatgate.config import build, build_each
from beatgate.datasets import Synthetic
from beatgate.datasets.corpus import Corpus, ThesisCorpus
from beatgate.datasets.loading import load_corpus, load_noise
from beatgate.datasets.physionet import NOISE_SPANS_S
from beatgate.datasets.records import Window
from beatgate.errors import require
from beatgate.quality.tasks import Task
from beatgate.training.config import TrainConfig
from beatgate.training.transforms import Recipe

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Setup:
    config: TrainConfig
    tasks: dict[str, Task]
    detector: Detector
    conditioning: Conditioning
    augment: Recipe
    synthetic: Corpus
    real: Corpus | None  # None when the run only pretrains

    @property
    def samples(self) -> int:
        return self.conditioning.samples(self.config.window_s)


def prepare(config: TrainConfig) -> Setup:
    tasks, detector = build_each("tasks", config.tasks), build("detector", config.detector)
    augment = build("augment", config.augment)
    conditioning = build(
        "model.conditioning", {"_target_": f"{Conditioning.__module__}.Conditioning", **config.model.conditioning}
    )
    noise = load_noise(config.data)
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
    return Setup(config, tasks, detector, conditioning, augment, synthetic, real)


def _detector_passes(detector: Detector, task: Task, window: Window) -> bool:
    return window.is_passed_by(detect(detector, bridge(window.ecg), window.fs), task)
