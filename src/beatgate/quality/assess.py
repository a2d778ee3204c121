"""Quality, heart rate and beats of a recording, whole or as it arrives."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from beatgate.beats.decoding import REFRACTORY_S
from beatgate.beats.detectors import Detector, detect
from beatgate.beats.gaps import bridge
from beatgate.beats.matching import matched
from beatgate.errors import BeatgateError
from beatgate.quality.detector_judge import DetectorJudge
from beatgate.quality.indices import Index
from beatgate.quality.model_scorer import from_recording
from beatgate.quality.selection import DEFAULT_MODEL, ModelName, select_scorer
from beatgate.quality.verdicts import Assessment
from beatgate.quality.windowing import Windower

LOWEST_FS, HIGHEST_FS = 50.0, 32000.0


def assess(
    ecg: ArrayLike,
    fs: float,
    *,
    model: ModelName | Index = DEFAULT_MODEL,
    task: str | None = None,
    detector: str | Detector | None = None,
    threshold: float | None = None,
) -> Assessment:
    """Say which windows of one ECG lead can be trusted, and find their heart rates and beats.

    Parameters
    ----------
    ecg
        Samples in any unit. NaN marks a missing sample.
    fs
        Sampling rate in Hz.
    model
        A shipped model or rule by name, a run's folder, an ONNX file, or your own quality index: a function of
        (ecg, fs) that scores one window, and whose score is then the quality.
    task
        What the beats must be good for: "hr", "hr5" or "rr" with the default model. Defaults to the model's first.
        With "readable" it asks whether a person would call the ECG readable.
    detector
        Judge and return this detector's beats, not the model's own. A name runs on each window. A function of
        (ecg, fs), which returns seconds as floats or sample numbers as integers, runs once on the recording
        if the model finds beats, and otherwise on each window.
    threshold
        The least quality to accept. Defaults to the model's, or 0.5 for a function; see `threshold_for`.
    """
    samples, fs = _as_samples(ecg), _as_rate(fs)
    if len(samples) == 0:
        raise BeatgateError("the ECG has no samples")
    scorer = select_scorer(model, task, detector, threshold)
    if callable(detector) and isinstance(scorer, DetectorJudge):
        beats_s = detect(detector, bridge(samples.astype(float)), fs)
        judged = Windower(replace(scorer, source=from_recording(beats_s, scorer.window_s)), fs).finish(samples)
        return Assessment(judged.windows, beats_s[matched(beats_s, judged.beats, REFRACTORY_S)])  # less those in gaps
    return Windower(scorer, fs).finish(samples)


class Stream:
    """`assess` for samples that arrive piece by piece, in constant memory and with the same windows and beats.

    The arguments are those of `assess`, except that a detector always runs on each window.
    """

    def __init__(
        self,
        fs: float,
        *,
        model: ModelName | Index = DEFAULT_MODEL,
        task: str | None = None,
        detector: str | Detector | None = None,
        threshold: float | None = None,
    ) -> None:
        self._windower = Windower(select_scorer(model, task, detector, threshold), _as_rate(fs))

    def push(self, ecg: ArrayLike) -> Assessment:
        """Take more samples. Returns the windows that they complete, which may be none."""
        return self._windower.push(_as_samples(ecg))

    def finish(self) -> Assessment:
        """End the recording, and return what was still open."""
        return self._windower.finish(np.empty(0))


def _as_samples(ecg: ArrayLike) -> np.ndarray:
    try:
        samples = np.ma.filled(ecg.astype(float), np.nan) if isinstance(ecg, np.ma.MaskedArray) else np.asarray(ecg)
        if samples.dtype.kind == "O":
            samples = samples.astype(float)
    except (TypeError, ValueError) as error:
        raise BeatgateError(f"the ECG must be an array of numbers: {error}") from error
    if samples.dtype.kind not in "iuf":
        raise BeatgateError(f"the ECG must be real numbers, not {samples.dtype}")
    if samples.size and samples.size != max(samples.shape, default=1):
        raise BeatgateError(f"the ECG must be one lead, but has shape {samples.shape}; pass one column")
    return samples.reshape(-1)


def _as_rate(fs: float) -> float:
    if not isinstance(fs, int | float | np.integer | np.floating) or not LOWEST_FS <= fs <= HIGHEST_FS:
        raise BeatgateError(f"the sampling rate must be {LOWEST_FS:g}-{HIGHEST_FS:g} Hz, not {fs!r}")
    return float(fs)
