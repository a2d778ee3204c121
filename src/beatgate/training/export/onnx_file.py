"""A trained network as self-describing ONNX."""

import numpy as np
import onnx
import torch

from beatgate.beats.conditioning import condition
from beatgate.errors import BeatgateError
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.export.graph import Graph
from beatgate.training.export.translation import translate
from beatgate_synth import generate

MAX_DIFFERENCE = 1e-4
_CHECKED_BATCH_SIZES = (1, 3, 16)


def export_onnx(wrapped: Graph) -> bytes:
    """Export, and check against torch at several batch sizes."""
    spec = wrapped.spec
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
