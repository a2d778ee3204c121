"""A checked config turned into the objects that all stages of a run share."""

import logging
from dataclasses import dataclass
from functools import partial

import torch
from torch import nn

from beatgate.beats.conditioning import Conditioning
from beatgate.beats.detectors import Detector, context_for, detect
from beatgate.beats.gaps import bridge
from beatgate.config import build, build_each
from beatgate.datasets import NstNoise, RecordingFolder, Synthetic
from beatgate.datasets.corpus import Corpus, ThesisCorpus
from beatgate.datasets.loading import load_corpus, load_noise
from beatgate.datasets.physionet import NOISE_SPANS_S
from beatgate.datasets.records import Window
from beatgate.errors import require
from beatgate.evaluation.metrics import ClipSets, WindowSets
from beatgate.evaluation.reference import ByReference
from beatgate.quality.tasks import Graded, HeartRate, Rhythm, Task
from beatgate.signals import ECG, Signal, stated_signal
from beatgate.training.config import TrainConfig
from beatgate.training.model_labelled import ModelLabelled
from beatgate.training.parent import Parent, module_class
from beatgate.training.storage import restore, with_outputs
from beatgate.training.transforms import Recipe

log = logging.getLogger(__name__)


@dataclass
class Experiment:
    config: TrainConfig
    asked: list[str]  # the tasks that the user named; the others are the parent's, or implied
    tasks: dict[str, Task]  # those that the beats decide
    graded_tasks: list[str]
    rhythm: Rhythm | None
    detector: Detector
    signal: Signal
    conditioning: Conditioning
    augment: Recipe
    parent: Parent | None
    synthetic: Corpus
    real: Corpus | None = None  # None when the run only pretrains

    @property
    def samples(self) -> int:
        return self.conditioning.samples(self.config.window_s)

    @property
    def trains_network(self) -> bool:
        """Or else only graded tasks were asked for, whose heads read the network as it is."""
        return bool(set(self.asked) - set(self.graded_tasks))

    @property
    def stages(self) -> list[str]:
        """For graded tasks alone, a parent's network stays as it is, and a new one learns from whatever has beats."""
        has_beats = bool(self.real and self.real.names("train") and self.real.names("val"))
        stages = [stage for stage in self.config.stages if getattr(self.config, stage).epochs]
        return [s for s in stages if self.trains_network or (not self.parent and (s == "pretrain" or has_beats))]

    @property
    def objective(self) -> tuple[str, str]:
        """The task and the metric that a sweep maximises."""
        return (
            (next(iter(self.tasks)), self.config.model.objective) if self.trains_network else (self.asked[0], "auroc")
        )

    @property
    def judged_corpus(self) -> Corpus:
        return self.real if self.real and (self.real.names("val") or self.parent) else self.synthetic

    def window_sets(self, split: str) -> WindowSets:
        if not self.trains_network and (self.parent or split == "test"):
            return {}
        return self.judged_corpus.window_sets(split, self.config.calibration.max_windows if split == "val" else None)

    def rhythm_sets(self, split: str) -> WindowSets:
        return self.judged_corpus.rhythm_sets(split, self.config.calibration.max_windows if split == "val" else None)

    def clip_sets(self, split: str, task: str) -> ClipSets:
        is_taught = self.real and (task in self.asked or split != "train")
        return self.real.clip_sets(split, task, self.config.grading.max_clips) if self.real and is_taught else {}

    def graded_names(self, split: str) -> list[str]:
        return [name for task in self.graded_tasks if task in self.asked for name in self.clip_sets(split, task)]

    def new_network(self) -> nn.Module:
        """With the parent's weights, if there is one."""
        model, logit_names = self.config.model, [*self.tasks, *module_class(self.config).extra_outputs]
        torch.manual_seed(self.config.seed)
        network = build("model.network", model.network, n_outputs=len(logit_names))
        require(isinstance(network, nn.Module), "model.network must be a torch.nn.Module")
        for name in model.early_layers:
            require(
                name in dict(network.named_modules()), f"model.early_layers names {name!r}, which the network lacks"
            )
        if self.parent:
            restore(network, with_outputs(self.parent.weights, network, logit_names))
        return network


def prepare(config: TrainConfig) -> Experiment:
    asked, parent = [name for name, node in config.tasks.items() if node], Parent.load(config)
    config = parent.handed_down(config) if parent else config
    every_task = build_each("tasks", config.tasks)
    graded = [name for name, task in every_task.items() if isinstance(task, Graded)]
    rhythm = next((task for task in every_task.values() if isinstance(task, Rhythm)), None)
    # A graded task reads the features that a task of beats teaches the network.
    tasks = {name: task for name, task in every_task.items() if not isinstance(task, Graded | Rhythm)}
    config.model.network.pop("rhythm_heads", None)
    if rhythm:
        require(module_class(config).family == "beats", "the task rhythm needs a beat finder, such as model=beatnet")
        config.model.network["rhythm_heads"] = True
    conditioning = {"_target_": f"{Conditioning.__module__}.Conditioning", **config.model.conditioning}
    signal = build("model.signal", config.model.signal)
    require(isinstance(signal, Signal), "model.signal must be beatgate.signals.Ecg, Ppg or a subclass of one")
    signal = stated_signal(signal.statement)  # as it will be read from the model's file
    require(module_class(config).family == "beats" or signal.like == ECG.like, "a classifier's detectors read only ECG")
    experiment = Experiment(
        *(config, asked, tasks or {"hr": HeartRate()}, graded, rhythm, build("detector", config.detector), signal),
        *(
            build("model.conditioning", conditioning),
            build("augment", config.augment),
            parent,
            _synthetic(config, signal),
        ),
    )
    if "finetune" in config.stages or set(graded) & set(asked):
        experiment.real = _real(experiment)
    else:
        experiment.synthetic.check(("train", "val"))
    return experiment


def _synthetic(config: TrainConfig, signal: Signal) -> Corpus:
    noise, sizes = load_noise(config.data), config.synthetic
    if isinstance(nst := getattr(noise, "beside", noise), NstNoise) and nst.may_repeat_in_validation():
        warning = "data.noise.val_s reaches beyond %g-%g s, where em and bw can repeat the training noise."
        log.warning(warning, *NOISE_SPANS_S["val"])
    generated = Synthetic(
        sizes.train, sizes.val, duration_s=config.window_s, seed=sizes.seed, noise=noise, signal=signal
    )
    return Corpus({"synthetic": generated}, config.window_s, config.tolerance_s, noise)


def _real(experiment: Experiment) -> Corpus:
    config, parent = experiment.config, experiment.parent
    real = load_corpus(
        config.data, config.window_s, config.tolerance_s, experiment.signal, ByReference(experiment.signal)
    )
    real.context_s, splits = (
        max(real.context_s, context_for(experiment.detector)),
        ["train", "val", *["test"] * config.test],
    )
    if config.protocol == "thesis":
        log.warning("protocol=thesis splits windows, not patients: its test figures are optimistic")
        task = next(iter(experiment.tasks.values()))
        real = ThesisCorpus(real, partial(_detector_passes, experiment.detector, task), config.seed)
    else:
        real.check(splits)
        for split in splits[1:] if parent and parent.spec else ():
            real.leave_out(parent.spec.patients if parent and parent.spec else {}, split, config.init_from)
    if not (experiment.trains_network and "finetune" in config.stages):
        return real
    labeller = parent.model() if parent and parent.finds_beats else None
    for name, dataset in list(real.datasets.items()) if labeller else ():
        if labeller and isinstance(dataset, RecordingFolder) and real.survey(name, "train").without_beats:
            real.datasets[f"{name} (model-labelled)"] = ModelLabelled(dataset, labeller)
    unclear = "no window of your recordings is clear enough for the parent to label"
    lack = unclear if labeller else "no dataset has train records with beats"
    require(bool(real.names("train")), f"{lack}; splitting annotated ones by patient needs three")
    require(bool(real.names("val") or labeller), "no dataset has val records; splitting by patient needs three")
    return real


def _detector_passes(detector: Detector, task: Task, window: Window) -> bool:
    return window.is_passed_by(detect(detector, bridge(window.ecg), window.fs), task)
