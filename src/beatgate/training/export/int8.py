"""An exported model with 8-bit convolutions."""

import logging
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnx

from beatgate.quality.spec import ModelSpec
from beatgate.training.export.onnx_file import described, example_inputs


def quantise(content: bytes, spec: ModelSpec, float_layers: Sequence[str] = ()) -> bytes:
    """Make the convolutions outside `float_layers` 8-bit, with ranges taken from synthetic ECG."""
    from onnxruntime import quantization

    graph = onnx.load_from_string(content).graph
    in_float = _reading_exponentials(graph)
    prefixes = tuple(f"/network/{layer}/" for layer in float_layers)
    in_float += [node.name for node in graph.node if node.op_type == "Conv" and node.name.startswith(prefixes)]
    batches = iter(np.split(example_inputs(spec, 256)[:, None], 16))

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
        return described(onnx.load(target), spec)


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
