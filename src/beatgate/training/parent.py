"""The model that a run starts from, and the settings that it hands down."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from torch import nn

from beatgate.config import build
from beatgate.errors import require
from beatgate.paths import model_file
from beatgate.quality import tasks
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.config import TrainConfig
from beatgate.training.export.graph import Graph, Outputs, TorchModel
from beatgate.training.storage import Weights, load_weights, stored_network

_TASKS = (tasks.HeartRate, tasks.ExactIntervals, tasks.Graded, tasks.Rhythm)
_BUILT_IN_TASKS = {f"{tasks.__name__}.{kind.__name__}" for kind in _TASKS}


def module_class(config: TrainConfig) -> Any:
    found = build("model.module", config.model.module, _partial_=True).func
    require(
        hasattr(found, "onnx_outputs"), "model.module must be a subclass of beatgate.training.modules.QualityModule"
    )
    return found


@dataclass(frozen=True)
class Parent:
    weights: Weights
    network: nn.Module | None  # a checkpoint is no model to ask
    outputs: Outputs

    @classmethod
    def load(cls, config: TrainConfig) -> "Parent | None":
        if not config.init_from:
            return None
        weights, given = load_weights(model_file(config.init_from, "weights.pt")), config.model.network
        own_class = build("model.network", given, _partial_=True)
        kind, is_alike = module_class(config), weights.names_class(given["_target_"])
        if weights.spec:
            require(
                weights.spec.family == kind.family,
                f"the weights are not those of this {own_class.func.__name__}; choose the `model` that made them",
            )
        is_built_in = weights.built_in_class is not None
        network = (
            stored_network(weights, own_class.func if is_alike else None)
            if weights.is_calibrated and (is_alike or is_built_in)
            else None
        )
        return cls(weights, network, kind.onnx_outputs)

    @property
    def spec(self) -> ModelSpec | None:
        return self.weights.spec

    @property
    def finds_beats(self) -> bool:
        return bool(self.network and self.spec and self.spec.family == "beats")

    def model(self, window_s: float | None = None) -> Model | None:
        """Its network can read another `window_s`, for which it was neither trained nor calibrated."""
        if self.network is None or self.spec is None:
            return None
        spec = replace(self.spec, window_s=window_s or self.spec.window_s)
        return TorchModel(Graph(self.network, self.outputs, spec, self.weights.heads), "the parent model")

    def handed_down(self, config: TrainConfig) -> TrainConfig:
        """With its tasks, and its network's arguments and conditioning wherever the user typed no other."""
        if self.spec is None:
            return config
        model = config.model
        if self.weights.names_class(model.network["_target_"]):
            typed = {
                key.split(".")[2]: key.split(".")[1]
                for key in config.typed
                if key.startswith("model.") and key.count(".") > 1
            }
            network = self.weights.arguments | {
                k: v for k, v in model.network.items() if k == "_target_" or typed.get(k) == "network"
            }
            conditioning = asdict(self.spec.conditioning) | {
                k: v for k, v in model.conditioning.items() if typed.get(k) == "conditioning"
            }
            model = replace(model, network=network, conditioning=conditioning)
        return replace(
            config, model=model, tasks=_with_tasks(config, self.spec) if self.weights.is_calibrated else config.tasks
        )


def _with_tasks(config: TrainConfig, parent: ModelSpec) -> dict[str, Any]:
    """A model's file may only name built-in tasks, so that loading it runs no code of its choosing."""
    stored, kept = {name: node for name, node in parent.config.get("tasks", {}).items() if node}, {}
    for name in [name for name in dict.fromkeys([*parent.tasks, *stored]) if name not in config.tasks]:
        node = stored.get(name, {"_target_": f"{tasks.__name__}.HeartRate"} if name == "hr" else {})
        advice = f"give it again, or drop it with +tasks.{name}=null"
        require(node.get("_target_") in _BUILT_IN_TASKS, f"the parent has the task {name}; {advice}")
        kept[name] = {key: value for key, value in node.items() if key == "_target_" or isinstance(value, int | float)}
        kept[name] |= {"window_s": config.window_s} if "window_s" in node else {}
    return config.tasks | kept
