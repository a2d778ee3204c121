"""Exporting the weights of a finished run."""

from typing import Any

from torch import nn

from beatgate.config import build
from beatgate.errors import BeatgateError, require
from beatgate.paths import model_file
from beatgate.quality.spec import ModelSpec
from beatgate.training import networks
from beatgate.training.export.int8 import quantise
from beatgate.training.export.onnx_file import export_onnx
from beatgate.training.modules import BeatFinderModule, ClassifierModule
from beatgate.training.networks.grade_head import GradeHead
from beatgate.training.storage import load_weights, restore

_MODULES = {module.family: module for module in (BeatFinderModule, ClassifierModule)}
_BUILT_IN = {name: getattr(networks, name) for name in networks.__all__}


def export_stored(model: str, own_network: dict[str, Any] | None, *, int8: bool = False) -> bytes:
    path = model_file(model, "weights.pt")
    weights = load_weights(path)
    require(bool(weights.metadata), f"{path} is from an unfinished run; repeat its `beatgate train` to finish it")
    spec = ModelSpec.from_metadata(weights.metadata, path)
    network = build("network", own_network, n_outputs=len(spec.logit_names)) if own_network else _built_in(spec, path)
    restore(network, weights)
    content = export_onnx(
        network,
        _MODULES[spec.family].onnx_outputs,
        spec,
        GradeHead.of(weights.grade_head) if spec.graded_tasks else None,
    )
    return quantise(content, spec, getattr(network, "float_layers", ())) if int8 else content


def _built_in(spec: ModelSpec, source: object) -> nn.Module:
    """A file may name a built-in class, under the module that held it then. Only the user may name another."""
    try:
        arguments = dict(spec.config["model"]["network"])
        module, _, name = arguments.pop("_target_").rpartition(".")
        if module.startswith("beatgate.") and name in _BUILT_IN:
            return _BUILT_IN[name](len(spec.logit_names), **arguments)
    except (AttributeError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise BeatgateError(f"{source} has a damaged description of its network") from error
    raise BeatgateError(f"{source} holds a custom network; name its class with +network._target_=...")
