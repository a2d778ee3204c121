"""A trained network as self-describing ONNX."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from beatgate.beats.conditioning import condition
from beatgate.errors import BeatgateError
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.export.translation import translate
from beatgate.training.networks.grade_head import GradeHead, with_features
from beatgate_synth import generate

MAX_DIFFERENCE = 1e-4
_CHECKED_BATCH_SIZES = (1, 3, 16)
# A module's `onnx_outputs`: from what its network returns to the graph's named outputs.
Outputs = Callable[[Any, Sequence[str], Tensor], dict[str, Tensor]]


class _Graph(nn.Module):
    calibration: Tensor  # a buffer and no constant, so that it can change as a weight does

    def __init__(self, network: nn.Module, outputs: Outputs, spec: ModelSpec, grade_head: GradeHead | None) -> None:
        super().__init__()
        self.network, self.grade_head, self.outputs = copy.deepcopy(network).cpu().float(), grade_head, outputs
        self.extra_outputs = spec.extra_outputs
        pairs = [spec.calibration.get(task, (1, 0)) for task in spec.beat_tasks]
        self.register_buffer("calibration", torch.tensor(pairs, dtype=torch.float32))

    def named_outputs(self, ecg: Tensor) -> dict[str, Tensor]:
        if self.grade_head is None:
            return self.outputs(self.network(ecg), self.extra_outputs, self.calibration)
        output, features = with_features(self.network, ecg)
        named = self.outputs(output, self.extra_outputs, self.calibration)
        return named | {"quality": torch.cat([named["quality"], self.grade_head(features).sigmoid()[:, None]], dim=1)}

    def forward(self, ecg: Tensor) -> tuple[Tensor, ...]:
        return tuple(self.named_outputs(ecg).values())


def export_onnx(
    network: nn.Module, name_outputs: Outputs, spec: ModelSpec, grade_head: GradeHead | None = None
) -> bytes:
    """Export, and check against torch at several batch sizes."""
    wrapped = _Graph(network, name_outputs, spec, grade_head).eval()
    examples = example_inputs(spec, max(_CHECKED_BATCH_SIZES))
    pair = torch.from_numpy(examples[:2, None])  # the exporter would take a batch of one for a constant
    content = described(translate(wrapped, pair, list(wrapped.named_outputs(pair))), spec)
    model = Model(content, "the exported model")
    for size in _CHECKED_BATCH_SIZES:
        with torch.no_grad():
            expected = wrapped(torch.from_numpy(examples[:size, None]))
        pairs = zip(model.run(examples[:size]).values(), expected, strict=True)
        difference = max(np.abs(ours - theirs.numpy()).max() for ours, theirs in pairs)
        if not difference <= MAX_DIFFERENCE:
            raise BeatgateError(f"ONNX differs from torch by {difference:.2g} at batch size {size}; nothing exported")
    return content


def described(graph: onnx.ModelProto, spec: ModelSpec) -> bytes:
    onnx.helper.set_model_props(graph, spec.to_metadata())
    return graph.SerializeToString()


def example_inputs(spec: ModelSpec, count: int) -> np.ndarray:
    fs, frame_s = 250.0, spec.window_s + 2 * spec.conditioning.margin_s
    frames = np.array([generate(frame_s, fs, seed=seed).ecg for seed in range(count)])
    return condition(frames, fs, spec.conditioning, spec.samples)
