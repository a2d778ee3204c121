"""A trained network as self-describing ONNX."""

import copy
import io
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from beatgate.beats.conditioning import condition
from beatgate.errors import BeatgateError
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.networks.grade_head import GradeHead, with_features
from beatgate_synth import generate

MAX_DIFFERENCE = 1e-4
_CHECKED_BATCH_SIZES = (1, 3, 16)
_OPSET = 17
# A module's `onnx_outputs`: from what its network returns to the graph's named outputs.
Outputs = Callable[[Any, ModelSpec], dict[str, Tensor]]


class _Graph(nn.Module):
    def __init__(self, network: nn.Module, outputs: Outputs, spec: ModelSpec, grade_head: GradeHead | None) -> None:
        super().__init__()
        self.grade_head, spec = grade_head, replace(spec, tasks=spec.beat_tasks)
        self.network, self.outputs, self.spec = copy.deepcopy(network).cpu().float(), outputs, spec

    def named_outputs(self, ecg: Tensor) -> dict[str, Tensor]:
        if self.grade_head is None:
            return self.outputs(self.network(ecg), self.spec)
        output, features = with_features(self.network, ecg)
        named = self.outputs(output, self.spec)
        return named | {"quality": torch.cat([named["quality"], self.grade_head(features).sigmoid()[:, None]], dim=1)}

    def forward(self, ecg: Tensor) -> tuple[Tensor, ...]:
        return tuple(self.named_outputs(ecg).values())


def export_onnx(
    network: nn.Module, name_outputs: Outputs, spec: ModelSpec, grade_head: GradeHead | None = None
) -> bytes:
    """Export, and check against torch at several batch sizes."""
    wrapped, buffer = _Graph(network, name_outputs, spec, grade_head).eval(), io.BytesIO()
    examples = example_inputs(spec, max(_CHECKED_BATCH_SIZES))
    outputs = list(wrapped.named_outputs(torch.from_numpy(examples[:1, None])))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the tracer's notes on fixed shapes; the check below is the real test
        try:
            torch.onnx.export(
                wrapped,
                (torch.from_numpy(examples[:1, None]),),
                buffer,  # type: ignore[arg-type]
                input_names=["ecg"],
                output_names=outputs,
                dynamic_axes={name: {0: "batch"} for name in ["ecg", *outputs]},
                opset_version=_OPSET,
                dynamo=False,  # tracing takes a second, where the newer exporter takes many
            )
        except RuntimeError as error:
            raise BeatgateError(f"the network cannot be exported to ONNX: {str(error).split('[Caused')[0]}") from error
    content = described(onnx.load_from_string(buffer.getvalue()), spec)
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
    for node in graph.graph.node:
        node.doc_string = ""  # may hold a stack trace with this machine's paths
    onnx.helper.set_model_props(graph, spec.to_metadata())
    return graph.SerializeToString()


def example_inputs(spec: ModelSpec, count: int) -> np.ndarray:
    fs, frame_s = 250.0, spec.window_s + 2 * spec.conditioning.margin_s
    frames = np.array([generate(frame_s, fs, seed=seed).ecg for seed in range(count)])
    return condition(frames, fs, spec.conditioning, spec.samples)
