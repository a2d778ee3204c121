"""A network with its calibration and heads, as it is exported."""

import copy
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.networks.features import with_features
from beatgate.training.networks.grade_head import Heads

# A module's `onnx_outputs`: from what its network returns to the graph's named outputs.
Outputs = Callable[[Any, Sequence[str], Tensor], dict[str, Tensor]]
_RUNNING = threading.Lock()  # features are read by hooks, which would also catch another thread's


class Graph(nn.Module):
    calibration: Tensor  # a buffer and no constant, so that it can change as a weight does

    def __init__(self, network: nn.Module, outputs: Outputs, spec: ModelSpec, heads: Heads) -> None:
        super().__init__()
        self.network, self.outputs, self._spec = copy.deepcopy(network).cpu().float(), outputs, spec
        self.heads = nn.ModuleList(heads[task] for task in spec.graded_tasks)
        pairs = [spec.calibration.get(task, (1, 0)) for task in spec.beat_tasks]
        self.register_buffer("calibration", torch.tensor(pairs, dtype=torch.float32))
        self.eval()

    @property
    def spec(self) -> ModelSpec:
        return self._spec

    def named_outputs(self, ecg: Tensor) -> dict[str, Tensor]:
        if not len(self.heads):
            return self.outputs(self.network(ecg), self.spec.extra_outputs, self.calibration)
        output, features = with_features(self.network, ecg)
        named = self.outputs(output, self.spec.extra_outputs, self.calibration)
        graded = [head(features).sigmoid()[:, None] for head in self.heads]
        return named | {"quality": torch.cat([named["quality"], *graded], dim=1)}

    def forward(self, ecg: Tensor) -> tuple[Tensor, ...]:
        return tuple(self.named_outputs(ecg).values())


class TorchModel(Model):
    """A graph that runs in torch, for the steps that come before export."""

    def __init__(self, graph: Graph, source: object) -> None:
        self.graph, self.spec, self.source = graph, graph.spec, source

    def __reduce__(self) -> tuple[Any, ...]:
        return TorchModel, (self.graph, self.source)

    def run(self, conditioned: np.ndarray) -> dict[str, np.ndarray]:
        with _RUNNING, torch.no_grad():
            outputs = self.graph.named_outputs(
                torch.from_numpy(conditioned.reshape(len(conditioned), -1, conditioned.shape[-1]))
            )
        return self._checked({name: values.numpy() for name, values in outputs.items()})
