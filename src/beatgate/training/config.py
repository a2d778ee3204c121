"""The types of the training config, checked before any work starts."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf, open_dict

from beatgate.beats.detectors import DETECTORS
from beatgate.config import config_errors, typed
from beatgate.datasets.loading import DataConfig
from beatgate.errors import BeatgateError, one_of, require
from beatgate.evaluation.cost import COSTS
from beatgate.overrides import paths_as_typed, typed_keys
from beatgate.paths import packaged

STAGES = ("pretrain", "finetune")
FINAL = "final"  # the loggers' name for what follows the stages: the exported model's metrics
GRADING = "grading"  # and for the training of a graded task's head


@dataclass
class ModelConfig:
    module: dict[str, Any]
    datamodule: dict[str, Any]
    network: dict[str, Any]
    conditioning: dict[str, Any]
    early_layers: list[str]
    optimizer: dict[str, Any]
    threshold_rule: str
    objective: str
    signal: dict[str, Any]


@dataclass
class StageConfig:
    epochs: int
    lr: float
    frozen_epochs: int
    windows_per_epoch: int | None
    augmented_copies: int
    synthetic_share: float


@dataclass
class SyntheticConfig:
    train: int
    val: int
    seed: int


@dataclass
class CalibrationConfig:
    max_wrong: float
    max_windows: int | None
    detectors: list[str]
    skip: dict[str, list[str]]
    min_windows: int
    generated_windows: int


@dataclass
class GradingConfig:
    steps: int
    lr: float
    weight_decay: float
    hidden: int
    parent_weight: float
    max_clips: int | None

    def __post_init__(self) -> None:
        require(min(self.steps, self.lr, self.hidden) > 0, "grading.steps, lr and hidden must be positive")
        require(min(self.weight_decay, self.parent_weight) >= 0, "grading's weights cannot be negative")
        require(_is_unset_or_positive(self.max_clips), "grading.max_clips must be positive")


@dataclass
class TrainConfig:
    output_dir: str
    run_name: str
    seed: int
    stages: list[str]
    init_from: str | None
    protocol: str
    also_minimise: str | None
    test: bool
    window_s: float
    tolerance_s: float
    batch_size: int
    synthetic: SyntheticConfig
    pretrain: StageConfig
    finetune: StageConfig
    calibration: CalibrationConfig
    grading: GradingConfig
    data: DataConfig
    tasks: dict[str, Any]
    detector: dict[str, Any]
    model: ModelConfig
    augment: dict[str, Any]
    scheduler: dict[str, Any]
    trainer: dict[str, Any]
    callbacks: dict[str, Any]  # by stage, and then by name
    logger: dict[str, Any]
    typed: list[str] = field(default_factory=list)  # the keys that the user set, which a parent's do not replace

    def __post_init__(self) -> None:
        in_order = [stage for stage in STAGES if stage in self.stages]
        require(bool(self.stages) and self.stages == in_order, "stages must be pretrain, finetune or both in order")
        one_of("also_minimise", self.also_minimise or "macs", COSTS)
        one_of("protocol", self.protocol, ("default", "thesis"))
        one_of("model.threshold_rule", self.model.threshold_rule, ("f1", "max_wrong"))
        one_of("model.objective", self.model.objective, ("f1", "auroc", "accuracy", "yield"))
        require(any(self.tasks.values()), "give at least one task")
        require(self.calibration.generated_windows > 0, "calibration.generated_windows must be positive")
        for name in self.calibration.detectors:
            one_of("calibration.detectors", name, DETECTORS)
        require(2 <= self.window_s <= 300, "window_s must be 2-300")
        require(0 < self.tolerance_s < 1, "tolerance_s must be between 0 and 1")
        require(self.batch_size >= 2, "batch_size must be at least 2")
        require(min(self.seed, self.synthetic.seed) >= 0, "seeds cannot be negative")
        require(min(self.synthetic.train, self.synthetic.val) > 0, "synthetic.train and synthetic.val must be positive")
        require(0 < self.calibration.max_wrong < 1, "calibration.max_wrong must be between 0 and 1")
        require(_is_unset_or_positive(self.calibration.max_windows), "calibration.max_windows must be positive")
        for name in STAGES:
            stage = getattr(self, name)
            counts = (stage.epochs, stage.frozen_epochs, stage.augmented_copies)
            require(min(counts) >= 0, f"{name}: epochs, frozen_epochs and augmented_copies cannot be negative")
            require(stage.lr > 0, f"{name}.lr must be positive")
            require(_is_unset_or_positive(stage.windows_per_epoch), f"{name}.windows_per_epoch must be positive")
            require(0 <= stage.synthetic_share <= 1, f"{name}.synthetic_share must be 0-1")


def compose_config(overrides: Sequence[str]) -> TrainConfig:
    """For a program that may itself run under Hydra, whose state is put back."""
    overrides, outer = paths_as_typed(overrides), GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with initialize_config_dir(str(packaged("conf"))):
            return read_config(compose("train", overrides), overrides)
    except HydraException as error:
        raise BeatgateError(f"bad config: {str(error).split('Config search path')[0].strip()}") from error
    finally:
        GlobalHydra.instance().hydra = outer


def read_config(settings: DictConfig, overrides: Sequence[str] = ()) -> TrainConfig:
    """Callbacks and loggers may refer to `${stage}` and `${run_name}`, so they are resolved once for each stage."""
    settings = copy.deepcopy(settings)
    with config_errors(), open_dict(settings):
        settings.run_name = settings.run_name or Path(settings.output_dir).expanduser().resolve().name
        settings.typed = typed_keys(overrides)
        by_stage: dict[str, dict[str, Any]] = {"callbacks": {}, "logger": {}}
        for group, stages in (("callbacks", STAGES), ("logger", (*STAGES, GRADING, FINAL))):
            for settings.stage in stages:
                nodes = settings.get(group)
                by_stage[group][settings.stage] = OmegaConf.to_container(nodes, resolve=True) if nodes else {}
        for group, nodes in by_stage.items():
            settings[group] = nodes
    return typed(TrainConfig, settings, ignored=("stage", "concurrent_trials", "gpus_per_trial"))


def _is_unset_or_positive(count: int | None) -> bool:
    return count is None or count > 0
