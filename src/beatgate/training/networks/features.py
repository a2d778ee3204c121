"""A network's features, for graded tasks and for transfer to other tasks."""

from typing import Any

import torch
from torch import Tensor, nn


class Network(nn.Module):
    def embed(self, ecg: Tensor) -> Tensor:
        """A row of features for each window. Gradients flow through it."""
        return embed(self, ecg)


def embed(network: nn.Module, ecg: Tensor) -> Tensor:
    return with_features(network, ecg)[1]


def with_features(network: nn.Module, ecg: Tensor) -> tuple[Any, Tensor]:
    """The network's output, and the mean and maximum over time of its `feature_layers`, or else of all its parts."""
    features: list[Tensor] = []

    def keep(_layer: nn.Module, _inputs: Any, output: Any) -> None:
        if isinstance(output, Tensor) and output.ndim >= 2:
            times = tuple(range(2, output.ndim))
            features.extend([output.mean(times), output.amax(times)] if times else [output.clone()])

    names = getattr(network, "feature_layers", None) or dict(network.named_children()) or [""]
    hooks = [network.get_submodule(name).register_forward_hook(keep) for name in names]
    try:
        return network(ecg), torch.cat(features, dim=1)
    finally:
        for hook in hooks:
            hook.remove()
