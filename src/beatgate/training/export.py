"""A trained network as self-describing ONNX."""

import copy
import io
import logging
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from beatgate.beats.conditioning import condition
from beatgate.errors import BeatgateError
from beatgate.paths import model_file
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.config import build, require
from beatgate.training.networks import BeatNet, ResNetSE
from beatgate.training.spectrogram_network import SpectrogramLstm
from beatgate.training.storage import load_weights, restore
from beatgate_synth import generate

MAX_DIFFERENCE = 1e-4
_CHECKED_BATCH_SIZES = (1, 3, 16)
_OPSET = 17
# Rounding in a beat model's first and last layers causes a third of its drift from the original, so they stay float.
_OUTER_LAYERS = ("/network/stem/", "/network/beat_head/", "/network/doubt/", "/network/evidence/")
_BUILT_IN = {f"{kind.__module__}.{kind.__name__}": kind for kind in (BeatNet, ResNetSE, SpectrogramLstm)}


class _Probabilities(nn.Module):
    """The network, then its calibration and sigmoids."""

    def __init__(self, network: nn.Module, spec: ModelSpec) -> None:
        super().__init__()
        self.network, self.finds_beats = copy.deepcopy(network).cpu().float(), spec.family == "beats"
        scale, shift = torch.tensor([spec.calibration.get(task, (1.0, 0.0)) for task in spec.tasks]).T
        self.scale, self.shift = nn.Buffer(scale.clone()), nn.Buffer(shift.clone())

    def forward(self, ecg: Tensor) -> tuple[Tensor, ...]:
        if not self.finds_beats:
            return (torch.sigmoid(self.network(ecg) * self.scale + self.shift),)
        beat_logits, logits = self.network(ecg)
        quality = torch.sigmoid(logits[:, :-1] * self.scale + self.shift)
        return quality, torch.sigmoid(logits[:, -1]), torch.sigmoid(beat_logits)


def export_onnx(network: nn.Module, spec: ModelSpec) -> bytes:
    """Export, and check against torch at several batch sizes."""
    wrapped, buffer = _Probabilities(network, spec).eval(), io.BytesIO()
    outputs = ["quality", "has_ecg", "beat_map"] if wrapped.finds_beats else ["quality"]
    examples = _examples(spec, max(_CHECKED_BATCH_SIZES))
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
    content = _described(onnx.load_from_string(buffer.getvalue()), spec)
    model = Model(content, "the exported model")
    for size in _CHECKED_BATCH_SIZES:
        with torch.no_grad():
            expected = wrapped(torch.from_numpy(examples[:size, None]))
        pairs = zip(model.run(examples[:size]).values(), expected, strict=True)
        difference = max(np.abs(ours - theirs.numpy()).max() for ours, theirs in pairs)
        if not difference <= MAX_DIFFERENCE:
            raise BeatgateError(f"ONNX differs from torch by {difference:.2g} at batch size {size}; nothing exported")
    return content


def quantise(content: bytes, spec: ModelSpec) -> bytes:
    """Make the convolutions 8-bit, with ranges taken from synthetic ECG."""
    from onnxruntime import quantization

    graph = onnx.load_from_string(content).graph
    in_float = _reading_exponentials(graph)
    if spec.family == "beats":
        in_float += [node.name for node in graph.node if node.op_type == "Conv" and node.name.startswith(_OUTER_LAYERS)]
    batches = iter(np.split(_examples(spec, 256)[:, None], 16))

    class Examples(quantization.CalibrationDataReader):
        def get_next(self) -> dict[str, np.ndarray] | None:
            return None if (batch := next(batches, None)) is None else {"ecg": batch}

    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "float.onnx"), Path(folder, "int8.onnx")
        source.write_bytes(content)
        logging.disable(logging.WARNING)  # advice on preprocessing that this graph does not need
        try:
            quantization.quantize_static(
                source,
                target,
                Examples(),
                per_channel=True,
                reduce_range=True,  # x86 without VNNI adds pairs of products in 16 bits, which full weights overflow
                op_types_to_quantize=["Conv", "Relu"],
                nodes_to_exclude=in_float,
                activation_type=quantization.QuantType.QUInt8,
            )
        finally:
            logging.disable(logging.NOTSET)
        return _described(onnx.load(target), spec)


def _reading_exponentials(graph: onnx.GraphProto) -> list[str]:
    """The first convolutions after an exponential. Their input spans orders of magnitude, too many for eight bits."""
    wide, names = set[str](), []
    for node in graph.node:  # ONNX lists a node after those that feed it
        reads_wide = not wide.isdisjoint(node.input)
        if reads_wide and node.op_type == "Conv":
            names.append(node.name)
        elif reads_wide or node.op_type == "Exp":
            wide.update(node.output)
    return names


def _described(graph: onnx.ModelProto, spec: ModelSpec) -> bytes:
    for node in graph.graph.node:
        node.doc_string = ""  # may hold a stack trace with this machine's paths
    onnx.helper.set_model_props(graph, spec.to_metadata())
    return graph.SerializeToString()


def _examples(spec: ModelSpec, count: int) -> np.ndarray:
    fs, frame_s = 250.0, spec.window_s + 2 * spec.conditioning.margin_s
    frames = np.array([generate(frame_s, fs, seed=seed).ecg for seed in range(count)])
    return condition(frames, fs, spec.conditioning, spec.samples)


def stored_network(model: str, own_network: dict[str, Any] | None) -> tuple[nn.Module, ModelSpec]:
    """Rebuild a finished run's network. A file may name a built-in class, but only the user may name another."""
    path = model_file(model, "weights.pt")
    weights = load_weights(path)
    require(bool(weights.metadata), f"{path} is from an unfinished run; repeat its `beatgate train` to finish it")
    spec = ModelSpec.from_metadata(weights.metadata, path)
    n_outputs = len(spec.tasks) + (spec.family == "beats")
    if own_network:
        network = build("network", own_network, n_outputs=n_outputs)
    else:
        try:
            arguments = dict(spec.config["model"]["network"])
            target = arguments.pop("_target_")
            network = _BUILT_IN[target](n_outputs, **arguments) if target in _BUILT_IN else None
        except (KeyError, TypeError, ValueError, RuntimeError) as error:
            raise BeatgateError(f"{path} has a damaged description of its network") from error
        require(network is not None, f"{path} holds a custom network; name its class with +network._target_=...")
    restore(network, weights)
    return network, spec
