"""The types of the training config, checked before any work starts."""

from dataclasses import dataclass
from typing import Any, TypeVar, cast

from hydra.errors import InstantiationException
from hydra.utils import instantiate
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from beatgate.beats.detectors import DETECTORS
from beatgate.errors import BeatgateError

STAGES = ("pretrain", "finetune")
T = TypeVar("T")


@dataclass
class DataConfig:
    datasets: dict[str, Any]
    noise: Any
    root: str | None
    cache_dir: str | None
    allow_missing: bool


@dataclass
class ModelConfig:
    family: str
    network: dict[str, Any]
    conditioning: dict[str, Any]
    early_layers: list[str]
    optimizer: dict[str, Any]
    schedule: str
    threshold_rule: str
    objective: str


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
    noise_odds: float


@dataclass
class TrainConfig:
    output_dir: str
    seed: int
    stages: list[str]
    init_from: str | None
    protocol: str
    test: bool
    window_s: float
    tolerance_s: float
    batch_size: int
    synthetic: SyntheticConfig
    pretrain: StageConfig
    finetune: StageConfig
    calibration: CalibrationConfig
    data: DataConfig
    tasks: dict[str, Any]
    detector: dict[str, Any]
    model: ModelConfig
    trainer: dict[str, Any]

    def __post_init__(self) -> None:
        in_order = [stage for stage in STAGES if stage in self.stages]
        require(bool(self.stages) and self.stages == in_order, "stages must be pretrain, finetune or both in order")
        one_of("protocol", self.protocol, ("default", "thesis"))
        one_of("model.family", self.model.family, ("classifier", "beats"))
        one_of("model.schedule", self.model.schedule, ("plateau", "cosine"))
        one_of("model.threshold_rule", self.model.threshold_rule, ("f1", "max_wrong"))
        one_of("model.objective", self.model.objective, ("f1", "auroc", "accuracy", "yield"))
        require(self.protocol == "default" or self.model.family == "classifier", "protocol=thesis needs a classifier")
        require(bool(self.tasks), "give at least one task")
        for name in self.calibration.detectors:
            one_of("calibration.detectors", name, DETECTORS)
        require(2 <= self.window_s <= 300, "window_s must be 2-300")
        require(0 < self.tolerance_s < 1, "tolerance_s must be between 0 and 1")
        require(self.batch_size >= 2, "batch_size must be at least 2")
        require(min(self.seed, self.synthetic.seed) >= 0, "seeds cannot be negative")
        require(min(self.synthetic.train, self.synthetic.val) > 0, "synthetic.train and synthetic.val must be positive")
        require(0 < self.calibration.max_wrong < 1, "calibration.max_wrong must be between 0 and 1")
        require(0 <= self.calibration.noise_odds <= 1000, "calibration.noise_odds must be 0-1000")
        require(_is_unset_or_positive(self.calibration.max_windows), "calibration.max_windows must be positive")
        for name in STAGES:
            stage = getattr(self, name)
            counts = (stage.epochs, stage.frozen_epochs, stage.augmented_copies)
            require(min(counts) >= 0, f"{name}: epochs, frozen_epochs and augmented_copies cannot be negative")
            require(stage.lr > 0, f"{name}.lr must be positive")
            require(_is_unset_or_positive(stage.windows_per_epoch), f"{name}.windows_per_epoch must be positive")
            require(0 <= stage.synthetic_share <= 1, f"{name}.synthetic_share must be 0-1")


def typed(schema: type[T], config: DictConfig) -> T:
    try:
        resolved = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
        return cast(T, OmegaConf.to_object(OmegaConf.merge(OmegaConf.structured(schema), resolved)))
    except OmegaConfBaseException as error:
        raise BeatgateError(f"bad setting {error.full_key}: {str(error).splitlines()[0]}") from error


def at_window(config: DictConfig, window_s: float) -> DictConfig:
    """For commands whose window is the model's: resolve `config` as if it set `window_s`."""
    widened = cast(DictConfig, OmegaConf.merge({"window_s": window_s}, config))
    OmegaConf.resolve(widened)
    with open_dict(widened):
        del widened["window_s"]
    return widened


def build(what: str, node: Any, **arguments: Any) -> Any:
    """Instantiate a `_target_` node from the user's config. Never pass it anything read from a model file."""
    require(isinstance(node, dict) and "_target_" in node, f"{what} needs a _target_")
    try:
        return instantiate(node, _convert_="all", **arguments)
    except InstantiationException as error:
        cause = str(error.__cause__ or error).splitlines()[0]
        raise BeatgateError(f"cannot build {what}: {cause}") from error


def require(condition: bool, message: str) -> None:
    if not condition:
        raise BeatgateError(message)


def one_of(key: str, value: str, choices: tuple[str, ...]) -> None:
    require(value in choices, f"{key} must be {' or '.join(choices)}, not {value!r}")


def _is_unset_or_positive(count: int | None) -> bool:
    return count is None or count > 0
