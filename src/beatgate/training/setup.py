"""A checked config turned into the objects that all stages of a run share."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from beatgate.beats.conditioning import Conditioning
from beatgate.beats.detectors import Detector, detect
from beatgate.beats.gaps import bridge
from beatgate.config import build, build_each
from beatgate.datasets import NstNoise, RecordingFolder, Synthetic
from beatgate.datasets.corpus import Corpus, ThesisCorpus
from beatgate.datasets.loading import load_corpus, load_noise
from beatgate.datasets.model_labelled import ModelLabelled
from beatgate.datasets.physionet import NOISE_SPANS_S
from beatgate.datasets.records import Window
from beatgate.errors import require
from beatgate.quality.tasks import Graded, HeartRate, Task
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
    graded_task: str | None = None
    trains_beats: bool = True  # whether any of `tasks` was asked for, or they are only kept or implied

    @property
    def samples(self) -> int:
        return self.conditioning.samples(self.config.window_s)


def prepare(config: TrainConfig, asked: Collection[str] | None = None, labeller: bytes | None = None) -> Setup:
    """`asked` are the tasks that the user named. `labeller` is a beat finder's ONNX, for recordings without beats."""
    every_task, detector = build_each("tasks", config.tasks), build("detector", config.detector)
    tasks = {name: task for name, task in every_task.items() if not isinstance(task, Graded)}
    graded = [name for name in every_task if name not in tasks]
    require(len(graded) <= 1, "a model can have one graded task")
    trains_beats = any(name in tasks for name in asked or every_task)
    tasks = tasks or {"hr": HeartRate()}  # a graded task reads the features that this one teaches the network
    augment = build("augment", config.augment)
    conditioning = build(
        "model.conditioning", {"_target_": f"{Conditioning.__module__}.Conditioning", **config.model.conditioning}
    )
    noise = load_noise(config.data)
    if isinstance(nst := getattr(noise, "beside", noise), NstNoise) and nst.may_repeat_in_validation():
        log.warning(
            "data.noise.val_s reaches beyond %g-%g s, where em and bw can repeat the training noise.",
            *NOISE_SPANS_S["val"],
        )
    sizes = config.synthetic
    generated = Synthetic(sizes.train, sizes.val, duration_s=config.window_s, seed=sizes.seed, noise=noise)
    synthetic = Corpus({"synthetic": generated}, config.window_s, config.tolerance_s, noise)
    real = None
    if "finetune" in config.stages or set(graded) & set(asked or every_task):
        real = load_corpus(config.data, config.window_s, config.tolerance_s)
        if config.protocol == "thesis":
            log.warning("protocol=thesis splits windows, not patients: its test figures are optimistic")
            real = ThesisCorpus(real, partial(_detector_passes, detector, next(iter(tasks.values()))), config.seed)
        else:
            real.check(("train", "val", "test") if config.test else ("train", "val"))
        if labeller and trains_beats:
            unlabelled = [
                name
                for name in real.datasets
                if real.survey(name, "train").without_beats and isinstance(real.datasets[name], RecordingFolder)
            ]
            real.datasets |= {
                f"{name} (model-labelled)": ModelLabelled(real.datasets[name], labeller) for name in unlabelled
            }
        if trains_beats and "finetune" in config.stages:
            lack = (
                "no window of your recordings is clear enough for the parent to label"
                if labeller
                else "no dataset has train records with beats"
            )
            require(bool(real.names("train")), f"{lack}; splitting annotated ones by patient needs three")
            require(bool(real.names("val") or labeller), "no dataset has val records; splitting by patient needs three")
    else:
        synthetic.check(("train", "val"))
    return Setup(
        config, tasks, detector, conditioning, augment, synthetic, real, next(iter(graded), None), trains_beats
    )


def _detector_passes(detector: Detector, task: Task, window: Window) -> bool:
    return window.is_passed_by(detect(detector, bridge(window.ecg), window.fs), task)
