"""An exported model with 8-bit convolutions."""

import logging
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import onnx

from beatgate.datasets import Synthetic
from beatgate.datasets.records import cut_windows
from beatgate.evaluation.scoring import lone_frames, score_windows
from beatgate.quality.runtime import Model
from beatgate.quality.selection import model_scorer
from beatgate.quality.spec import ModelSpec
from beatgate.quality.tasks import HeartRate
from beatgate.training.export.onnx_file import described, example_inputs

_CALIBRATION_WINDOWS, _SEED = 1000, 6_000_000


def quantise(content: bytes, spec: ModelSpec, float_layers: Sequence[str] = ()) -> bytes:
    """Make the convolutions outside `float_layers` 8-bit, with ranges and thresholds taken from synthetic signals."""
    from onnxruntime import quantization

    graph = onnx.load_from_string(content).graph
    in_float = _reading_exponentials(graph)
    prefixes = tuple(f"/network/{layer}/" for layer in float_layers)
    in_float += [node.name for node in graph.node if node.op_type == "Conv" and node.name.startswith(prefixes)]
    batches = iter(np.split(example_inputs(spec, 256), 16))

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
        quantised = described(onnx.load(target), Model(content, "float").spec)
    return described(
        onnx.load_from_string(quantised), _own_thresholds(Model(quantised, "int8"), Model(content, "float"))
    )


def _own_thresholds(model: Model, original: Model) -> ModelSpec:
    """Each threshold of the original, moved so that `model` accepts no more generated windows, and no more wrong ones.

    Its validation data is not at hand, and this carries the bounds that it gave over to the new outputs.
    """
    spec, thresholds, risk = model.spec, {}, dict[str, list[list[float]]]()
    records = Synthetic(
        val=_CALIBRATION_WINDOWS, duration_s=spec.window_s, rates_hz=[250], seed=_SEED, signal=spec.signal
    ).records("val")
    windows = list(cut_windows(records, spec.window_s, spec.tolerance_s))
    if "has_ecg" in spec.extra_outputs:
        tables = [
            [score_windows(model_scorer(m, task), windows).against(HeartRate()) for m in (model, original)]
            for task in spec.tasks
        ]
        qualities = [[(table.quality.to_numpy(), ~table.correct.to_numpy()) for table in pair] for pair in tables]
    else:  # both judge the same beats, so the same count of windows will do
        frames = [
            batch.with_margin(spec.conditioning.margin_s) for batch in lone_frames(windows, spec.conditioning.margin_s)
        ]
        ecg = np.concatenate([spec.inputs(batch.ecg, batch.fs) for batch in frames])
        outputs = [
            np.concatenate([m.run(part)["quality"] for part in np.array_split(ecg, 32)]) for m in (model, original)
        ]
        qualities = [[(each[:, n], np.zeros(len(ecg), bool)) for each in outputs] for n in range(len(spec.tasks))]
    for task, (ours, theirs) in zip(spec.tasks, qualities, strict=True):
        thresholds[task] = _as_strict(spec.thresholds[task], ours, theirs)
        risk |= (
            {task: [[_as_strict(row[0], ours, theirs), *row[1:]] for row in spec.risk[task]]}
            if task in spec.risk
            else {}
        )
    return replace(spec, thresholds=thresholds, risk=risk)


def _as_strict(threshold: float, ours: tuple[np.ndarray, np.ndarray], theirs: tuple[np.ndarray, np.ndarray]) -> float:
    """Each pair holds the windows' quality, and flags for the wrong ones."""
    (quality, is_wrong), accepted = ours, theirs[0] >= threshold
    # A few more or fewer wrong windows are chance, so the count may pass the original's by its standard error.
    wrong = np.sum(accepted & theirs[1])
    limits = [
        np.sort(np.r_[values, 0])[::-1][min(int(count), len(values))]
        for values, count in ((quality, accepted.sum()), (quality[is_wrong], wrong + wrong**0.5))
    ]
    return float(min(np.ceil(1e4 * max(limits)) / 1e4, 1)) if accepted.any() and not accepted.all() else threshold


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
