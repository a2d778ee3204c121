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
from beatgate.training.export.standalone.conditioning import condition, normalise
from beatgate.training.export.standalone.graph import Array, Graph
from beatgate.training.export.standalone.screening import screen

FORMAT_VERSION = 2
REASONS = ("", "missing", "flat", "clipped", "no_ecg", "noisy", "too_few_beats", "unreliable_beats", VENTRICULAR)
_RATES_HZ = (50, 2000)
_INNER = "model/"


def assemble(content: bytes, model: Model, fs: float, task: str) -> tuple[bytes, dict[str, Any]]:
    """The standalone graph and its description. `content` is the ONNX of `model`."""
    spec, network = model.spec, compose.add_prefix(onnx.load_from_string(content), _INNER)
    standard = [opset for opset in network.opset_import if not opset.domain]
    graph = Graph(standard[0].version)
    require(
        _RATES_HZ[0] <= fs <= _RATES_HZ[1],
        f"fs must be {_RATES_HZ[0]}-{_RATES_HZ[1]} Hz; resample a faster signal first",
    )
    less_safe = "has a heart check, which cannot go into the graph, and it would give more rates in noise without it"
    require(not spec.heart_check, f"{model.source} {less_safe}; train it again")
    length, margin = round(spec.window_s * fs), round(context_s(spec.conditioning.margin_s) * fs)
    spare = margin - round(spec.conditioning.margin_s * fs)
    size = length + 2 * (margin - spare)

    screened = screen(Array(graph, "samples"), fs, length, margin)
    ecg = normalise(screened.ecg[spare : spare + size], size)
    _name(condition(ecg, size, fs, spec.conditioning, spec.samples).reshape(0, 1, -1), f"{_INNER}ecg")
    graph.nodes += network.graph.node
    quality = Array(graph, f"{_INNER}quality")
    for _, is_faulty in screened.faults:
        quality = is_faulty.where(0, quality)

    if "beat_map" in (example := model.run(np.zeros((1, spec.samples), np.float32))):
        cells = example["beat_map"].shape[1]
        places = beats.most_beats(cells, size / fs)
        times_s, is_beat = beats.decode(Array(graph, f"{_INNER}beat_map"), cells, size / fs, fs)
        times_s = beats.refine(ecg, size, fs, times_s, places) - (margin - spare) / fs
        sees_beats = is_beat.count() >= 2
        is_lost = screened.lost.take((times_s * fs + margin).at_least(0).at_most(length + 2 * margin - 1).index()) > 0
        is_beat = is_beat & ~is_lost & (times_s >= 0) & (times_s < spec.window_s)
        times_s, is_beat = beats.compacted(times_s, is_beat, places, places)
        if spec.rhythm_thresholds:
            is_ventricular = _of_window(graph, VENTRICULAR) >= spec.rhythm_thresholds[VENTRICULAR]
            quality = quality * (~is_ventricular).cast().at_least([name in spec.graded_tasks for name in spec.tasks])
        outputs, reason = _beat_finders_verdict(spec, task, quality, sees_beats, times_s, is_beat)
        if spec.rhythm_thresholds:
            reason = (is_ventricular & ~outputs["acceptable"]).where(REASONS.index(VENTRICULAR), reason)
            at = (times_s * fs + (margin - spare)) * ((cells := example["beat_classes"].shape[2]) / size)
            labels = _labels(Array(graph, f"{_INNER}beat_classes"), at.at_least(0).at_most(cells - 1).index(), spec)
            outputs["labels"] = is_beat.where(outputs["acceptable"].where(labels, LABELS.index(UNCERTAIN)), -1).cast(
                TensorProto.INT32
            )
            outputs[FIBRILLATION] = outputs["acceptable"].where(_of_window(graph, FIBRILLATION), np.nan)
    else:
        outputs = {"quality": quality, "acceptable": _passes(spec, task, quality)}
        reason, places = outputs["acceptable"].where(0, REASONS.index("unreliable_beats")), 0
    for name, is_faulty in reversed(screened.faults):
        reason = is_faulty.where(REASONS.index(name), reason)

    outputs["reason"] = reason.cast(TensorProto.INT32)
    kinds, widths = (
        {"acceptable": TensorProto.BOOL, "reason": TensorProto.INT32, "labels": TensorProto.INT32},
        {"quality": len(spec.tasks), "beats_s": places, "labels": places},
    )
    described = []
    for name in [
        name
        for name in ("quality", "acceptable", "reason", "hr_bpm", "beats_s", "labels", FIBRILLATION)
        if name in outputs
    ]:
        _name(outputs[name] if name in widths else outputs[name].reshape(-1), name)
        shape: list[str | int] = ["batch", widths[name]] if name in widths else ["batch"]
        described.append(helper.make_tensor_value_info(name, kinds.get(name, TensorProto.FLOAT), shape))
    samples = helper.make_tensor_value_info("samples", TensorProto.FLOAT, ["batch", length + 2 * margin])
    whole = helper.make_graph(
        graph.nodes, "standalone", [samples], described, [*graph.constants, *network.graph.initializer]
    )
    standalone = helper.make_model(
        whole, opset_imports=standard, ir_version=network.ir_version, producer_name="beatgate"
    )
    description = {
        "format_version": FORMAT_VERSION,
        **{"fs": fs, "window_s": spec.window_s, "window_samples": length, "margin_samples": margin},
        **{"task": task, "tasks": spec.tasks, "thresholds": spec.thresholds, "reasons": list(REASONS)},
        **{"outputs": [output.name for output in described], "detector": spec.detector if not places else None},
        "training_data": spec.training_data,
        "labels": list(LABELS),
    }
    helper.set_model_props(standalone, {"standalone": json.dumps(description)})
    onnx.checker.check_model(standalone)
    return standalone.SerializeToString(), description


def _beat_finders_verdict(
    spec: ModelSpec, task: str, quality: Array, sees_beats: Array, beats_s: Array, is_beat: Array
) -> tuple[dict[str, Array], Array]:
    graph, count = quality.graph, is_beat.count()
    span_s = is_beat.where(beats_s, 0).max() - beats_s[:1]
    has_rate, passes = (count >= 2) & (span_s > 0), _passes(spec, task, quality)
    is_graded = task in spec.graded_tasks
    acceptable = passes if is_graded else passes & has_rate
    shows_rate = acceptable & has_rate & _passes(spec, spec.tasks[0], quality) if is_graded else acceptable
    has_ecg = _of_window(graph, "has_ecg") >= 0.5
    reason = (sees_beats & has_ecg).where(REASONS.index("noisy"), REASONS.index("no_ecg"))
    is_pause = passes | (_of_window(graph, "pause") >= 0.5) if "pause" in spec.extra_outputs else passes
    outputs = {
        "quality": quality * has_rate.cast().at_least([name in spec.graded_tasks for name in spec.tasks]),
        "acceptable": acceptable,
        "hr_bpm": shows_rate.where((count - 1) * 60 / span_s, np.nan),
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
