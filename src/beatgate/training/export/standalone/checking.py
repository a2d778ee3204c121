"""Checking a standalone graph against `assess`, and the test vectors that come of it."""

from dataclasses import replace
from typing import Any

import numpy as np
import onnx
import onnxruntime
from numpy.random import Generator

from beatgate.beats.labels import FIBRILLATION, LABELS, UNCERTAIN
from beatgate.errors import require
from beatgate.quality.runtime import Model
from beatgate.quality.scorer import Frames
from beatgate.quality.selection import model_scorer
from beatgate.quality.verdicts import score_screened, tabulate
from beatgate.signals import Signal
from beatgate.training.export.standalone.assembly import FORMAT_VERSION, REASONS
from beatgate_synth import DISORDERS, NOISES, make_noise

_KINDS = (
    *["heart"] * 8,
    "odd rhythm",
    "odd rhythm",
    "noise",
    "missing",
    "held",
    "flat",
    "clipped",
    "placeholders",
    "line",
)
_WINDOWS, _LEAST_AGREEMENT = 320, 0.99
_LEAST_AGREEMENT_INT8 = 0.97  # rounding to eight bits magnifies the last digits in which two filters differ
# A quality this close to its threshold may fall on either side, in any two runtimes.
TOLERANCES = {"quality": 0.03, "hr_bpm": 0.5, "beats_s": 0.004, FIBRILLATION: 0.05}


def check(standalone: bytes, description: dict[str, Any], model: Model) -> dict[str, Any]:
    """Refuses a graph that disagrees. Gives some of the windows with the graph's answers, for a port to replay."""
    rng, fs, margin, task = (
        np.random.default_rng(0),
        description["fs"],
        description["margin_samples"],
        description["task"],
    )
    size = description["window_samples"] + 2 * margin
    signal, none = model.spec.signal, np.full((3, size), np.nan)
    rows, axes = zip(*(_frame(rng, signal, _KINDS[n % len(_KINDS)], size, fs) for n in range(_WINDOWS)), strict=True)
    inputs, acc_g = {"samples": (frames := np.array(rows, np.float32))}, None
    if signal.reads_acceleration:
        acc_g = np.array(
            [none if own is None or n % 3 == 1 else own.round(3) for n, own in enumerate(axes)], np.float32
        )
        inputs["acc"] = acc_g.swapaxes(1, 2)
    session = onnxruntime.InferenceSession(standalone, providers=["CPUExecutionProvider"])
    ours = dict(zip(description["outputs"], session.run(None, inputs), strict=True))

    if finds_beats := "hr_bpm" in ours:
        scorer = model_scorer(model, task)
    else:  # the graph has no detector, so the verdict is compared as if that had found beats
        scorer = model_scorer(model, task, None if model.spec.detector else lambda ecg, fs: [])
        scorer = replace(scorer, detector=None, recording_beats_s=np.linspace(0, scorer.window_s, 20))
    scores = score_screened(scorer, Frames(frames.astype(float), fs, margin, np.zeros(len(frames)), acc_g=acc_g))
    scores = scores.keeping_beats((scores.beats_s >= 0) & (scores.beats_s < scorer.window_s))
    theirs = tabulate(scores, np.zeros(len(frames)), scorer)
    reasons, is_close_call = (
        np.array(REASONS)[ours["reason"]],
        np.abs(theirs.quality - scorer.threshold) < TOLERANCES["quality"],
    )
    is_fault = np.isin(reasons, REASONS[1:4]) | theirs.reason.isin(REASONS[1:4])
    agrees = np.where(is_fault, reasons == theirs.reason, (ours["acceptable"] == theirs.acceptable) | is_close_call)
    if finds_beats:
        agrees &= ~(np.abs(ours["hr_bpm"] - theirs.hr_bpm.to_numpy()) > TOLERANCES["hr_bpm"])
    if "labels" in ours:
        for row in np.flatnonzero(ours["acceptable"] & theirs.acceptable):
            own, given = ours["labels"][row][ours["labels"][row] >= 0], scores.labels[scores.rows == row]
            if len(own) == len(given):  # a beat on the window's edge may fall on either side
                agrees[row] &= np.all((own == given) | (np.maximum(own, given) == LABELS.index(UNCERTAIN)))
    differs = f"the standalone graph differs from assess in {np.sum(~agrees)} of {len(agrees)} windows"
    is_int8 = any(node.op_type == "QuantizeLinear" for node in onnx.load_from_string(standalone).graph.node)
    require(agrees.mean() >= (_LEAST_AGREEMENT_INT8 if is_int8 else _LEAST_AGREEMENT), f"{differs}; nothing exported")

    kept = np.flatnonzero(agrees & ~is_close_call)[: len(_KINDS) + 4]
    vectors = [{name: values[row].tolist() for name, values in (inputs | ours).items()} for row in kept]
    return {"format_version": FORMAT_VERSION, "tolerances": TOLERANCES, "windows": vectors}


def _frame(rng: Generator, signal: Signal, kind: str, size: int, fs: float) -> tuple[np.ndarray, np.ndarray | None]:
    """In whole counts, as a device gives them."""
    if kind == "noise":
        return np.rint(300 * make_noise(rng, rng.choice(list(NOISES)), size, fs)), None
    rhythm = rng.choice(DISORDERS) if kind == "odd rhythm" else None
    ecg, acc_g = signal.example(rng, size / fs, fs, rhythm, None if kind == "heart" else 15)
    ecg, first = np.rint(rng.uniform(0, 5000) + 4000 * ecg / np.ptp(ecg)), rng.integers(size // 2)
    stretch = ecg[first : first + round(fs * (3 if kind == "flat" else rng.uniform(0.05, 1)))]
    if kind in ("missing", "held", "flat"):
        stretch[:] = np.nan if kind == "missing" else stretch[0]
    elif kind == "line":
        stretch[:] = np.rint(np.linspace(stretch[0], stretch[-1], len(stretch)))
    elif kind == "placeholders":
        stretch[::2] = -32768
    return np.clip(ecg, *np.quantile(ecg, [0.1, rng.uniform(0.8, 0.95)])) if kind == "clipped" else ecg, acc_g
