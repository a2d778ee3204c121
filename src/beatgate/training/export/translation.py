"""From a torch module to an ONNX graph."""

import ast
import contextlib
import io
import logging
import warnings

import onnx
import onnxscript.optimizer
import torch
from onnx import numpy_helper
from torch import Tensor, nn

from beatgate.errors import BeatgateError

_OPSET = 18
# Translating takes seconds. A run tries it before it trains, and later only puts in the new weights.
_TRANSLATED: dict[str, bytes] = {}


def translate(module: nn.Module, example: Tensor, outputs: list[str]) -> onnx.ModelProto:
    """The graph takes `ecg` in batches of any size. Each node is named after its layer, as in /network/stem/0/..."""
    for library in ("torch.onnx", "onnxscript", "onnx_ir"):
        logging.getLogger(library).setLevel(logging.ERROR)
    settings = [(type(part), {k: v for k, v in vars(part).items() if k[0] != "_"}) for part in module.modules()]
    weights = dict([*module.named_parameters(remove_duplicate=False), *module.named_buffers(remove_duplicate=False)])
    key = repr((settings, [(name, weight.shape) for name, weight in weights.items()], example.shape, outputs))
    if key not in _TRANSLATED:
        _TRANSLATED[key] = _with_separate_weights(module, example, outputs)
    model = onnx.load_from_string(_TRANSLATED[key])
    for stored in model.graph.initializer:
        if stored.name in weights:
            stored.CopyFrom(numpy_helper.from_array(weights[stored.name].detach().contiguous().numpy(), stored.name))
    model = onnxscript.optimizer.optimize(model)
    for node in model.graph.node:
        scopes = [entry.value for entry in node.metadata_props if entry.key == "pkg.torch.onnx.name_scopes"]
        layer = ast.literal_eval(scopes[0])[-2:][0] if scopes else ""
        node.name = f"/{layer.replace('.', '/')}/{node.name}"
    graph = model.graph
    for part in (graph, *graph.node, *graph.input, *graph.output, *graph.initializer):
        part.ClearField("metadata_props")  # they hold stack traces, with this machine's paths
    graph.ClearField("value_info")
    return model


def _with_separate_weights(module: nn.Module, example: Tensor, outputs: list[str]) -> bytes:
    """Not yet optimised, so that each weight still has its name."""
    with warnings.catch_warnings(), contextlib.redirect_stderr(io.StringIO()):
        warnings.simplefilter("ignore")
        try:
            program = torch.onnx.export(
                module,
                (example,),
                input_names=["ecg"],
                output_names=outputs,
                dynamic_shapes=({0: "batch"},),
                opset_version=_OPSET,
                optimize=False,
                verbose=False,
            )
        except torch.onnx.errors.OnnxExporterError as error:
            cause = str(error.__cause__ or error).strip().splitlines()[0]
            raise BeatgateError(f"the network cannot be exported to ONNX: {cause}") from error
    assert program is not None
    return program.model_proto.SerializeToString()
