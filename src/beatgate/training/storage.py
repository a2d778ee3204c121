"""Weights and Lightning checkpoints on disk: versioned, written atomically, and loaded without running code."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import torch
from pytorch_lightning.plugins.io import CheckpointIO
from torch import Tensor, nn

from beatgate.atomic import staged
from beatgate.errors import BeatgateError, require
from beatgate.quality.spec import ModelSpec
from beatgate.training import networks
from beatgate.training.networks.features import embed
from beatgate.training.networks.grade_head import GradeHead, Heads

FORMAT_VERSION = 3


@dataclass(frozen=True)
class Weights:
    source: Path
    state: dict[str, Tensor]
    spec: ModelSpec | None  # checkpoints of the first two formats have none
    is_calibrated: bool
    heads: Heads = field(default_factory=dict)

    @property
    def arguments(self) -> dict[str, Any]:
        """Those that its network was built with. Any that name code are left out."""
        return {
            k: v
            for k, v in self._network.items()
            if k[:1] != "_" and "_target_" not in json.dumps(v) and "${" not in json.dumps(v)
        }

    @property
    def built_in_class(self) -> Any:
        """By its name, since the module that held it then may have moved."""
        module, _, name = str(self._network.get("_target_")).rpartition(".")
        return getattr(networks, name) if module.startswith("beatgate.") and name in networks.__all__ else None

    def names_class(self, target: str) -> bool:
        return str(self._network.get("_target_")).rpartition(".")[2] == target.rpartition(".")[2]

    def is_of(self, network: nn.Module) -> bool:
        return all(
            name in self.state and own.cpu().equal(self.state[name]) for name, own in network.state_dict().items()
        )

    @property
    def _network(self) -> dict[str, Any]:
        return dict(self.spec.config.get("model", {}).get("network", {})) if self.spec else {}


def save_weights(
    path: Path, network: nn.Module, spec: ModelSpec, heads: Heads | None = None, *, is_calibrated: bool = False
) -> None:
    state = {name: tensor.cpu().contiguous() for name, tensor in network.state_dict().items()}
    states = {task: dict(head.state_dict()) for task, head in (heads or {}).items()}
    _save(path, {"state": state, "grade_heads": states, **description(spec, is_calibrated=is_calibrated)})


def description(spec: ModelSpec, *, is_calibrated: bool = False) -> dict[str, Any]:
    """The entries by which weights and checkpoints say what they are."""
    return {
        "metadata": json.dumps(spec.to_metadata()),
        "is_calibrated": is_calibrated,
        "beatgate_format": FORMAT_VERSION,
    }


def load_weights(path: Path) -> Weights:
    stored = _load(path)
    metadata = json.loads(stored.get("metadata", "{}"))
    spec = ModelSpec.from_metadata(metadata, path) if metadata else None
    state = stored.get("state") or {
        name.removeprefix("network."): tensor for name, tensor in stored["state_dict"].items()
    }
    # Format 2 had one head, and described only calibrated models.
    heads = stored.get("grade_heads", {task: stored.get("grade_head") for task in (spec.graded_tasks if spec else ())})
    is_calibrated = bool(spec and stored.get("is_calibrated", True))
    return Weights(path, state, spec, is_calibrated, {task: GradeHead.of(head) for task, head in heads.items()})


def stored_network(weights: Weights, kind: Any = None, arguments: Mapping[str, Any] | None = None) -> nn.Module:
    """The network as it was built and trained. A file may name a built-in class; only the user may name another."""
    require(
        weights.spec is not None, f"{weights.source} does not describe its network; start a run from it with init_from"
    )
    advice = "name its class, as network= in Python or +network._target_= in a command"
    require(bool(kind := kind or weights.built_in_class), f"{weights.source} holds a custom network; {advice}")
    try:
        network = kind(
            n_outputs=len(weights.spec.logit_names if weights.spec else ()),
            **{**weights.arguments, **(arguments or {})},
        )
    except (TypeError, ValueError, RuntimeError) as error:
        raise BeatgateError(f"the network that {weights.source} describes cannot be built: {error}") from error
    restore(network, weights)
    if not hasattr(network, "embed"):
        network.embed = partial(embed, network)
    return network


def restore(network: nn.Module, weights: Weights) -> None:
    own, state = network.state_dict(), weights.state
    misfits = sorted(own.keys() ^ state.keys()) or [name for name in own if own[name].shape != state[name].shape]
    if misfits:
        raise BeatgateError(
            f"the weights are not those of this {type(network).__name__} (first at {misfits[0]}); "
            "choose the `model` they were trained with"
        )
    network.load_state_dict(state)


def with_outputs(weights: Weights, network: nn.Module, wanted: Sequence[str]) -> Weights:
    """Fit the output layer to `network`'s: a logit that both name keeps its weights, and a new one starts at no.

    Rhythm heads are added or dropped as `network` has them.
    """
    own, stored = network.state_dict(), weights.spec.logit_names if weights.spec else []
    state = {name: tensor for name, tensor in weights.state.items() if name in own or not name.startswith("rhythm.")}
    shared = [name for name in own if name in state and own[name].ndim and own[name].shape[1:] == state[name].shape[1:]]
    shared = [name for name in shared if not name.startswith("rhythm.")]
    state = {name: tensor for name, tensor in own.items() if name.startswith("rhythm.")} | state
    # Only a network's last layer has a row for each logit.
    layer = next((name.rpartition(".")[0] for name in reversed(shared) if len(own[name]) == len(wanted)), None)
    for name in shared:
        if name.rpartition(".")[0] != layer or len(own[name]) != len(wanted):
            continue
        if len(state[name]) == len(stored):
            rows = [
                state[name][stored.index(n)] if n in stored else row * 0.01 - 2 * (row.ndim == 0)
                for n, row in zip(wanted, own[name], strict=True)
            ]
            state[name] = torch.stack(rows)
        elif len(state[name]) != len(wanted):  # a checkpoint does not name its logits
            state[name] = own[name]
    return replace(weights, state=state)


class SafeCheckpointIO(CheckpointIO):
    def save_checkpoint(self, checkpoint: dict[str, Any], path: str | Path, storage_options: Any = None) -> None:
        _save(Path(path), checkpoint)

    def load_checkpoint(
        self, path: str | Path, map_location: Callable | None = None, weights_only: bool | None = None
    ) -> dict[str, Any]:
        checkpoint = _load(Path(path))
        for state in checkpoint.get("callbacks", {}).values():
            if "best_k_models" in state:
                state.update(_moved(state, Path(path).resolve().parent))
        return checkpoint

    def remove_checkpoint(self, path: str | Path) -> None:
        Path(path).unlink(missing_ok=True)


def _moved(state: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Lightning knows its best checkpoint by an absolute path, and forgets its score if the run has been moved."""

    def here(path: str) -> str:
        return path and str(folder / PureWindowsPath(path).name)  # splits at either kind of slash

    paths = {key: here(state[key]) for key in ("best_model_path", "kth_best_model_path", "last_model_path")}
    scores = {here(path): score for path, score in state["best_k_models"].items()}
    return {**paths, "dirpath": str(folder), "best_k_models": scores}


def _save(path: Path, content: dict[str, Any]) -> None:
    with staged(path) as draft, draft.open("wb") as file:
        torch.save({**content, "beatgate_format": FORMAT_VERSION}, file)


def _load(path: Path) -> dict[str, Any]:
    try:
        stored = torch.load(path, map_location="cpu", weights_only=True)
        version = stored["beatgate_format"]
    except Exception as error:  # torch raises many types for a damaged file
        raise BeatgateError(f"{path} is damaged, or is not a beatgate weights file or checkpoint") from error
    if version not in (1, 2, FORMAT_VERSION):
        raise BeatgateError(
            f"{path} has format {version} and this beatgate reads up to {FORMAT_VERSION}; upgrade beatgate"
        )
    return stored
