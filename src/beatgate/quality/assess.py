"""Quality, heart rate and beats of a recording, whole or as it arrives."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from beatgate.beats.decoding import REFRACTORY_S
from beatgate.beats.detectors import Detector, detect
from beatgate.beats.gaps import bridge
from beatgate.beats.labels import UNCERTAIN
from beatgate.beats.matching import matched
from beatgate.errors import BeatgateError, as_number, require
from beatgate.quality.detector_judge import DetectorJudge
from beatgate.quality.indices import Index
from beatgate.quality.scorer import Scorer
from beatgate.quality.selection import DEFAULT_MODEL, ModelName, select_scorer
from beatgate.quality.verdicts import Assessment
from beatgate.quality.windowing import Windower
from beatgate.signals.acceleration import as_axes, resampled

_SHORTEST_HOP_S, _MOST_LEADS = 0.1, 32


def assess(
    ecg: ArrayLike,
    fs: float,
    *,
    model: ModelName | Index = DEFAULT_MODEL,
    task: str | None = None,
    detector: str | Detector | None = None,
    threshold: float | None = None,
    window_s: float | None = None,
    hop_s: float | None = None,
    acc: ArrayLike | None = None,
    acc_fs: float | None = None,
) -> Assessment:
    """Say which windows of an ECG or a PPG can be trusted, and find their heart rates and beats.

    Parameters
    ----------
    ecg
        The signal in any unit, as one lead or as samples by leads. Each window takes its best lead.
        NaN marks a missing sample.
    fs
        Sampling rate in Hz.
    model
        A shipped model or rule by name, a run's folder, an ONNX file, or your own quality index: a function of
        (ecg, fs) that scores one window, and whose score is then the quality.
    task
        What the beats must be good for: "hr", "hr5" or "rr" with the default model. Defaults to the model's first.
        With "readable" it asks whether a person would call the ECG readable.
    detector
        Judge and return this detector's beats, not the model's own. A name runs on each window with some context.
        A function of (ecg, fs), which returns seconds as floats or sample numbers as integers, runs once on the
        recording if the model finds beats, and otherwise on each window.
    threshold
        The least quality to accept. Defaults to the model's, or 0.5 for a function; see `threshold_for`.
    window_s
        The length of a window for a rule or an index, 10 s unless given. A model has its own.
    hop_s
        The time from one window's start to the next. By default windows do not overlap.
    acc, acc_fs
        For a model that reads it, such as "pulsenet": acceleration as samples by three axes, which starts with the
        signal, and its rate if that is not `fs`. Where it is missing or has ended, the signal is judged alone.
    """
    samples, scorer = _as_samples(ecg), select_scorer(model, task, detector, threshold, window_s)
    windower = _windower(scorer, fs, hop_s)
    if len(samples) == 0:
        raise BeatgateError("the signal has no samples")
    if callable(detector) and isinstance(scorer, DetectorJudge):
        require(samples.ndim == 1, "a function as detector takes one lead; pass one column")
        beats_s = detect(detector, bridge(samples.astype(float)), windower.fs)
        judged = _windower(replace(scorer, recording_beats_s=beats_s), fs, hop_s).finish(samples)
        beats_s = beats_s[matched(beats_s, judged.beats, REFRACTORY_S)]  # less those in gaps
        return Assessment(judged.windows, beats_s, np.full(len(beats_s), UNCERTAIN, object))
    return windower.finish(samples, _beside(samples, acc, acc_fs, windower))


class Stream:
    """`assess` for samples that arrive piece by piece, in constant memory and with the same windows and beats.

    The arguments are those of `assess`, except that a function as detector always runs on each window.
    A stream can be pickled at any point.
    """

    def __init__(
        self,
        fs: float,
        *,
        model: ModelName | Index = DEFAULT_MODEL,
        task: str | None = None,
        detector: str | Detector | None = None,
        threshold: float | None = None,
        window_s: float | None = None,
        hop_s: float | None = None,
        acc_fs: float | None = None,
    ) -> None:
        self._acc_fs = acc_fs
        self._windower = _windower(select_scorer(model, task, detector, threshold, window_s), fs, hop_s)

    def push(self, ecg: ArrayLike, acc: ArrayLike | None = None) -> Assessment:
        """Take more samples, and any acceleration of the same time. Returns the windows that they complete, if any."""
        samples = _as_samples(ecg, self._windower.has_leads)
        return self._windower.push(samples, _beside(samples, acc, self._acc_fs, self._windower))

    def finish(self) -> Assessment:
        """End the recording, and return what was still open."""
        return self._windower.finish(np.empty(0))


def _as_samples(ecg: ArrayLike, has_leads: bool = False) -> np.ndarray:
    """A single row is one lead, unless the stream `has_leads`."""
    if hasattr(ecg, "detach"):  # a tensor, which may be on a GPU, need gradients, or have a type that NumPy lacks
        ecg = ecg.detach().cpu().double()
    try:
        samples = np.ma.filled(ecg.astype(float), np.nan) if isinstance(ecg, np.ma.MaskedArray) else np.asarray(ecg)
        if samples.dtype.kind == "O":
            samples = samples.astype(float)
    except (TypeError, ValueError) as error:
        raise BeatgateError(f"the signal must be an array of numbers: {error}") from error
    if samples.dtype.kind not in "iuf":
        raise BeatgateError(f"the signal must be real numbers, not {samples.dtype}")
    if samples.ndim == 2 and 1 < samples.shape[1] <= _MOST_LEADS and (len(samples) > 1 or has_leads):
        return samples
    if samples.size and samples.size != max(samples.shape, default=1):
        advice = "transpose it" if samples.ndim == 2 and len(samples) <= _MOST_LEADS else "pass one recording"
        wanted = f"one lead, or samples by up to {_MOST_LEADS} leads"
        raise BeatgateError(f"the signal must be {wanted}, but has shape {samples.shape}; {advice}")
    return samples.reshape(-1)


def _beside(samples: np.ndarray, acc: ArrayLike | None, acc_fs: float | None, windower: Windower) -> np.ndarray | None:
    """The acceleration at each of the samples."""
    if acc is None:
        return None
    require(
        windower.scorer.signal.reads_acceleration, "this model reads no acceleration; for PPG, pass model='pulsenet'"
    )
    axes, fs = as_axes(acc), windower.fs
    # Half as many samples could be half the time or half the rate, and the wrong one would hide motion.
    counts = f"acc has {len(axes):,} samples and the signal {len(samples):,}"
    is_alike = abs(len(axes) - len(samples)) <= max(0.02 * len(samples), 2)
    require(acc_fs is not None or is_alike, f"{counts}; give its rate as acc_fs, even if that is the signal's")
    own_fs = fs if acc_fs is None else as_number(acc_fs, "acc_fs", 8, 32000)
    return resampled(axes, own_fs, np.arange(len(samples)) / fs, fs)


def _windower(scorer: Scorer, fs: float, hop_s: float | None) -> Windower:
    hop_s = None if hop_s is None else as_number(hop_s, "hop_s", _SHORTEST_HOP_S, scorer.window_s)
    return Windower(scorer, as_number(fs, "the sampling rate in Hz", *scorer.signal.rates_hz), hop_s)
