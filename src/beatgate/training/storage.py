"""Weights and Lightning checkpoints on disk: versioned, written atomically, and loaded without running code."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

import torch
from pytorch_lightning.plugins.io import CheckpointIO
from torch import Tensor, nn

from beatgate.atomic import staged
from beatgate.errors import BeatgateError

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Weights:
    """A network's state, and the model's description as ONNX metadata once it has been calibrated."""

    state: dict[str, Tensor]
    metadata: dict[str, str]
    grade_head: dict[str, Tensor] = field(default_factory=dict)


def save_weights(
    path: Path, network: nn.Module, metadata: dict[str, str] | None = None, grade_head: nn.Module | None = None
) -> None:
    state = {name: tensor.cpu().contiguous() for name, tensor in network.state_dict().items()}
    _save(
        path,
        {
            "state": state,
            "metadata": json.dumps(metadata or {}),
            "grade_head": dict(grade_head.state_dict()) if grade_head else {},
        },
    )


def load_weights(path: Path) -> Weights:
    stored = _load(path)
    if "state_dict" in stored:  # a stage's Lightning checkpoint
        return Weights({name.removeprefix("network."): tensor for name, tensor in stored["state_dict"].items()}, {})
    return Weights(stored["state"], json.loads(stored["metadata"]), stored.get("grade_head", {}))


def restore(network: nn.Module, weights: Weights) -> None:
    own, state = network.state_dict(), weights.state
    misfits = sorted(own.keys() ^ state.keys()) or [name for name in own if own[name].shape != state[name].shape]
    if misfits:
        raise BeatgateError(
            f"the weights are not those of this {type(network).__name__} (first at {misfits[0]}); "
            "choose the `model` they were trained with"
        )
    network.load_state_dict(state)


def with_outputs(weights: Weights, stored: Sequence[str], network: nn.Module, wanted: Sequence[str]) -> Weights:
    """Fit the output layer to `network`'s: a logit that both name keeps its weights, and a new one starts at no."""
    own, state = network.state_dict(), dict(weights.state)
    shared = [name for name in own if name in state and own[name].ndim and own[name].shape[1:] == state[name].shape[1:]]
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
    return Weights(state, weights.metadata)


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
    if version not in (1, FORMAT_VERSION):
        raise BeatgateError(
            f"{path} has format {version} and this beatgate reads up to {FORMAT_VERSION}; upgrade beatgate"
        )
    return stored
