"""A trained network as self-describing ONNX."""

from dataclasses import replace

import numpy as np
import onnx
import torch
from torch.utils.flop_counter import FlopCounterMode

from beatgate.errors import BeatgateError
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.export.graph import Graph
from beatgate.training.export.translation import translate

MAX_DIFFERENCE = 1e-4
_CHECKED_BATCH_SIZES = (1, 3, 16)


def export_onnx(wrapped: Graph) -> bytes:
    """Export, and check against torch at several batch sizes."""
    spec = wrapped.spec
    examples = example_inputs(spec, max(_CHECKED_BATCH_SIZES))
    pair = torch.from_numpy(examples[:2])  # the exporter would take a batch of one for a constant
    content = described(
        translate(wrapped, pair, list(wrapped.named_outputs(pair))), replace(spec, cost=_cost(wrapped, pair))
    )
    model = Model(content, "the exported model")
    for size in _CHECKED_BATCH_SIZES:
        with torch.no_grad():
            expected = wrapped(torch.from_numpy(examples[:size]))
        pairs = zip(model.run(examples[:size]).values(), expected, strict=True)
        difference = max(np.abs(ours - theirs.numpy()).max() for ours, theirs in pairs)
        if not difference <= MAX_DIFFERENCE:
            raise BeatgateError(f"ONNX differs from torch by {difference:.2g} at batch size {size}; nothing exported")
    return content


def _cost(wrapped: Graph, windows: torch.Tensor) -> dict[str, int]:
    # The counter does not see into oneDNN's fused layers, such as its LSTM.
    with (
        torch.no_grad(),
        torch.backends.mkldnn.flags(enabled=False, allow_tf32=None),
        FlopCounterMode(display=False) as counter,
    ):
        wrapped(windows)
    parameters = sum(weights.numel() for weights in wrapped.parameters())
    return {"parameters": parameters, "macs": counter.get_total_flops() // (2 * len(windows))}


def described(graph: onnx.ModelProto, spec: ModelSpec) -> bytes:
    onnx.helper.set_model_props(graph, spec.to_metadata())
    return graph.SerializeToString()


def example_inputs(spec: ModelSpec, count: int) -> np.ndarray:
    fs, frame_s = 250.0, spec.window_s + 2 * spec.conditioning.margin_s
    frames, axes = zip(
        *(spec.signal.example(np.random.default_rng(seed), frame_s, fs) for seed in range(count)), strict=True
    )
    return spec.inputs(np.array(frames), fs, None if axes[0] is None else np.array(axes))
