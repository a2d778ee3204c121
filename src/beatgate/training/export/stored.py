"""Exporting the weights of a finished run."""

from typing import Any

from beatgate.config import build
from beatgate.errors import require
from beatgate.paths import finished_run, model_file
from beatgate.quality.runtime import Model
from beatgate.training.export.graph import Graph
from beatgate.training.export.int8 import quantise
from beatgate.training.export.onnx_file import export_onnx
from beatgate.training.modules import BeatFinderModule, ClassifierModule
from beatgate.training.storage import load_weights, stored_network

_MODULES = {module.family: module for module in (BeatFinderModule, ClassifierModule)}


def export_stored(model: str, own_network: dict[str, Any] | None, *, int8: bool = False) -> bytes:
    """A file never names code to run. So with a class of the user's, the graph is the one that the run exported."""
    path = model_file(model, "weights.pt")
    if not (weights := load_weights(path)).is_calibrated:
        weights = load_weights(path := finished_run(path) / "weights.pt")
    spec, exported = weights.spec, path.with_name("model.onnx")
    assert spec
    has_own_module = (
        not spec.config.get("model", {}).get("module", {}).get("_target_", "beatgate.").startswith("beatgate.")
    )
    has_graph = exported.exists() and Model(exported.read_bytes(), exported).spec == spec
    require(
        has_graph or not has_own_module,
        f"{path} has the outputs of a custom module, so it needs its model.onnx beside it",
    )
    if has_graph and (has_own_module or not (own_network or weights.built_in_class)):
        content, kind = exported.read_bytes(), weights.built_in_class
    else:
        given = build("network", own_network, _partial_=True) if own_network else None
        network = stored_network(weights, given and given.func, given.keywords if given else {})
        content, kind = (
            export_onnx(Graph(network, _MODULES[spec.family].onnx_outputs, spec, weights.heads)),
            type(network),
        )
    return quantise(content, spec, getattr(kind, "float_layers", ())) if int8 else content
