"""Joining the checks, the conditioning, a model's graph and its verdict."""

import json
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, compose, helper

from beatgate.beats.labels import CLASSES, FIBRILLATION, LABELS, UNCERTAIN, VENTRICULAR
from beatgate.errors import require
from beatgate.quality.runtime import Model
from beatgate.quality.screening import context_s
from beatgate.quality.spec import ModelSpec
from beatgate.training.export.standalone import beats
from beatgate.training.export.standalone.conditioning import condition, condition_acceleration, normalise
from beatgate.training.export.standalone.graph import Array, Graph, shorten_names
from beatgate.training.export.standalone.screening import FAULTS, screen

FORMAT_VERSION = 2
REASONS = (*FAULTS, "no_ecg", "noisy", "too_few_beats", "unreliable_beats", VENTRICULAR)
_HIGHEST_FS = 2000
_INNER = "model/"
_OUTPUTS = ("quality", "acceptable", "reason", "hr_bpm", "beats_s", "labels", FIBRILLATION)
_KINDS = {"acceptable": TensorProto.BOOL, "reason": TensorProto.INT32, "labels": TensorProto.INT32}


def assemble(content: bytes, model: Model, fs: float, task: str) -> tuple[bytes, dict[str, Any]]:
    """The standalone graph and its description. `content` is the ONNX of `model`."""
    spec, network = model.spec, compose.add_prefix(onnx.load_from_string(content), _INNER)
    standard, lowest_fs = [opset for opset in network.opset_import if not opset.domain], spec.signal.rates_hz[0]
    require(
        lowest_fs <= fs <= _HIGHEST_FS, f"fs must be {lowest_fs:g}-{_HIGHEST_FS} Hz; resample a faster signal first"
    )
    less_safe = "has a heart check, which cannot go into the graph, and it would give more rates in noise without it"
    require(not spec.heart_check, f"{model.source} {less_safe}; train it again")
    length, margin = round(spec.window_s * fs), round(context_s(spec.conditioning.margin_s) * fs)
    shapes: dict[str, list[str | int]] = {"samples": ["batch", length + 2 * margin]}
    shapes |= {"acc": [*shapes["samples"], 3]} if spec.signal.reads_acceleration else {}

    graph = Graph(standard[0].version)
    count = Array(graph, "samples").op("Shape", end=1)
    outputs, places = _outputs(graph, network, model, fs, task, count, length, margin)
    widths, described = {"quality": len(spec.tasks), "beats_s": places, "labels": places}, []
    for name in [name for name in _OUTPUTS if name in outputs]:
        kind, values = (
            _KINDS.get(name, TensorProto.FLOAT),
            outputs[name] if name in widths else outputs[name].reshape(-1),
        )
        _name(values.cast(kind).first(count, 0), name)
        described.append(
            helper.make_tensor_value_info(name, kind, ["batch", widths[name]] if name in widths else ["batch"])
        )
    inputs = [helper.make_tensor_value_info(name, TensorProto.FLOAT, shape) for name, shape in shapes.items()]
    whole = helper.make_graph(
        graph.nodes, "standalone", inputs, described, [*graph.constants.values(), *network.graph.initializer]
    )
    shorten_names(whole)
    standalone = helper.make_model(
        whole, opset_imports=standard, ir_version=network.ir_version, producer_name="beatgate"
    )
    description = {
        "format_version": FORMAT_VERSION,
        **{"fs": fs, "window_s": spec.window_s, "window_samples": length, "margin_samples": margin},
        **{"task": task, "tasks": spec.tasks, "thresholds": spec.thresholds, "reasons": list(REASONS)},
        **{"outputs": [output.name for output in described], "detector": spec.detector if not places else None},
        **{"signal": spec.signal.name, "inputs": list(shapes), "labels": list(LABELS)},
        "training_data": spec.training_data,
    }
    helper.set_model_props(standalone, {"standalone": json.dumps(description)})
    onnx.checker.check_model(standalone)
    return standalone.SerializeToString(), description


def _outputs(
    graph: Graph, network: onnx.ModelProto, model: Model, fs: float, task: str, count: Array, length: int, margin: int
) -> tuple[dict[str, Array], int]:
    """And how many places for beats each row has."""
    spec, signal = model.spec, model.spec.signal
    spare = margin - round(spec.conditioning.margin_s * fs)
    size, lacking = length + 2 * (margin - spare), (graph.integers([1]) - count).at_least(graph.integers([0]))

    def given(name: str, dimensions: int) -> Array:
        """With one row at least, since a reshape cannot tell the sizes of an empty batch."""
        pads = graph.integers([0] * dimensions).op("Concat", lacking, graph.integers([0] * (dimensions - 1)), axis=0)
        return Array(graph, name).op("Pad", pads)

    bridged, fault, lost = screen(given("samples", 2), fs, length, margin, signal.most_clipped_share)
    ecg = normalise(bridged[spare : spare + size] if spare else bridged, size)
    channels = condition(ecg, size, fs, spec.conditioning, spec.samples).reshape(0, 1, -1)
    if signal.reads_acceleration:
        acc = given("acc", 3).op("Slice", *map(graph.integers, ([spare], [spare + size], [1])))
        channels = channels.op("Concat", condition_acceleration(acc, size, fs, spec.conditioning, spec.samples), axis=1)
    _name(channels, f"{_INNER}ecg")
    graph.nodes += network.graph.node
    quality = (fault > 0).where(0, Array(graph, f"{_INNER}quality"))
    if "beat_map" not in (example := model.run(np.zeros((1, len(signal.channels), spec.samples), np.float32))):
        reason = (acceptable := _passes(spec, task, quality)).where(0, REASONS.index("unreliable_beats"))
        return {"quality": quality, "acceptable": acceptable, "reason": (fault > 0).where(fault, reason)}, 0

    cells = example["beat_map"].shape[1]
    places = beats.most_beats(cells, size / fs, signal)
    times_s, is_beat = beats.decode(Array(graph, f"{_INNER}beat_map"), cells, size / fs, fs, signal)
    times_s, sees_beats = (
        beats.refine(ecg, size, fs, times_s, is_beat, signal.refinement) - (margin - spare) / fs,
        is_beat.count() >= 2,
    )
    is_lost = lost.take((times_s * fs + margin).at_least(0).at_most(length + 2 * margin - 1).index()) > 0
    is_beat = is_beat & ~is_lost & (times_s >= 0) & (times_s < spec.window_s)
    times_s, is_beat = beats.compacted(times_s, is_beat, places, places)
    if spec.rhythm_thresholds:
        is_ventricular = _of_window(graph, VENTRICULAR) >= spec.rhythm_thresholds[VENTRICULAR]
        quality = quality * (~is_ventricular).cast().at_least([name in spec.graded_tasks for name in spec.tasks])
    outputs, reason = _beat_finders_verdict(spec, task, quality, sees_beats, times_s, is_beat)
    if spec.rhythm_thresholds:
        acceptable, cells = outputs["acceptable"], example["beat_classes"].shape[2]
        reason = (is_ventricular & ~acceptable).where(REASONS.index(VENTRICULAR), reason)
        at = ((times_s * fs + (margin - spare)) * (cells / size)).at_least(0).at_most(cells - 1).index()
        labels = acceptable.where(_labels(Array(graph, f"{_INNER}beat_classes"), at, spec), LABELS.index(UNCERTAIN))
        outputs |= {
            "labels": is_beat.where(labels, -1),
            FIBRILLATION: acceptable.where(_of_window(graph, FIBRILLATION), np.nan),
        }
    return outputs | {"reason": (fault > 0).where(fault, reason)}, places


def _beat_finders_verdict(
    spec: ModelSpec, task: str, quality: Array, sees_beats: Array, beats_s: Array, is_beat: Array
) -> tuple[dict[str, Array], Array]:
    graph, count = quality.graph, is_beat.count()
    span_s = is_beat.where(beats_s, 0).max() - beats_s[:1]
    (least_bpm, most_bpm), hr_bpm, passes = (
        spec.signal.heart_rates_bpm,
        (count - 1) * 60 / span_s,
        _passes(spec, task, quality),
    )
    has_rate = (count >= 2) & (span_s > 0) & (hr_bpm >= least_bpm) & (hr_bpm <= most_bpm)
    is_graded = task in spec.graded_tasks
    acceptable = passes if is_graded else passes & has_rate
    shows_rate = acceptable & has_rate & _passes(spec, spec.tasks[0], quality) if is_graded else acceptable
    has_ecg = _of_window(graph, "has_ecg") >= 0.5
    reason = (sees_beats & has_ecg).where(REASONS.index("noisy"), REASONS.index("no_ecg"))
    is_pause = passes | (_of_window(graph, "pause") >= 0.5) if "pause" in spec.extra_outputs else passes
    outputs = {
        "quality": quality * has_rate.cast().at_least([name in spec.graded_tasks for name in spec.tasks]),
        "acceptable": acceptable,
        "hr_bpm": shows_rate.where(hr_bpm, np.nan),
        "beats_s": is_beat.where(beats_s, np.nan),
    }
    return outputs, acceptable.where(0, is_pause.where(REASONS.index("too_few_beats"), reason))


def _of_window(graph: Graph, output: str) -> Array:
    return Array(graph, f"{_INNER}{output}").reshape(-1, 1)


def _labels(classes: Array, cells: Array, spec: ModelSpec) -> Array:
    by_cell = classes.op("Transpose", perm=[0, 2, 1])
    likeliest = by_cell.op("ArgMax", axis=2).cast().reshape(0, -1)
    return (by_cell.max().reshape(0, -1) >= spec.rhythm_thresholds["label"]).where(likeliest, len(CLASSES)).take(cells)


def _passes(spec: ModelSpec, task: str, quality: Array) -> Array:
    own = quality[spec.tasks.index(task) : spec.tasks.index(task) + 1]
    return (own >= spec.thresholds[task]) & (own > 0)


def _name(array: Array, name: str) -> None:
    array.graph.nodes.append(helper.make_node("Identity", [array.name], [name]))
