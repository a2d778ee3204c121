"""Beats for a signal without annotations, from an ECG that was recorded beside it. They are model-labelled."""

import hashlib
from dataclasses import dataclass, field, replace

import numpy as np

from beatgate.beats.gaps import bridge
from beatgate.beats.refinement import kernel
from beatgate.datasets.records import AnnotatedRecord, Reference
from beatgate.quality.assess import assess
from beatgate.series import runs
from beatgate.signals import Signal

_WINDOW_S, _FEWEST_BEATS = 10.0, 5
_TOLERANCE_S = 0.1  # one delay does not fit every beat


@dataclass
class ByReference:
    """Remembers what it has found, since a dataset is read many times."""

    signal: Signal
    _found: dict[bytes, tuple[np.ndarray, list[tuple[float, float]]]] = field(default_factory=dict)

    def __call__(self, record: AnnotatedRecord) -> AnnotatedRecord:
        reference = record.reference
        assert reference
        clean = record.ecg if reference.clean is None else reference.clean
        if (key := hashlib.sha256(reference.ecg.tobytes() + clean.tobytes()).digest()) not in self._found:
            self._found[key] = self._label(clean, record.fs, reference)
        beats_s, spans_s = self._found[key]
        return replace(
            record, beats_s=beats_s, spans_s=spans_s, min_tolerance_s=max(record.min_tolerance_s, _TOLERANCE_S)
        )

    def _label(
        self, samples: np.ndarray, fs: float, reference: Reference
    ) -> tuple[np.ndarray, list[tuple[float, float]]]:
        found = assess(reference.ecg, reference.fs)
        is_sure, window = found.windows.acceptable.to_numpy(copy=True), (found.beats // _WINDOW_S).astype(int)
        lags = np.arange(*np.rint(np.multiply(self.signal.delay_s, fs)).astype(int))
        at = np.rint(found.beats * fs).astype(int)
        usable = (
            np.r_[is_sure, False][np.minimum(window, len(is_sure))]
            & (at + lags[0] >= 0)
            & (at + lags[-1] < len(samples))
        )
        if usable.sum() < _FEWEST_BEATS:
            return np.empty(0), []
        taps = kernel(fs, self.signal.refinement)
        sharp = np.correlate(np.pad(bridge(samples), len(taps) // 2, "edge"), taps[:, taps.shape[1] // 2])
        beats, window = sharp[at[usable, None] + lags], window[usable]
        # Where the beats line up with the ECG's, their median keeps its sharpest part.
        usual = np.median(beats, axis=0)
        likeness = beats @ usual / (np.linalg.norm(beats, axis=1) * np.linalg.norm(usual) + 1e-30)
        if reference.least_clarity:
            clarity = np.bincount(window, likeness, len(is_sure)) / np.maximum(
                np.bincount(window, minlength=len(is_sure)), 1
            )
            is_sure &= clarity >= reference.least_clarity
        delay_s = float(lags[np.abs(usual).argmax()] / fs)
        spans_s = [(max(first + delay_s, 0), stop + delay_s) for first, stop in (runs(is_sure) * _WINDOW_S).tolist()]
        return (found.beats + delay_s if spans_s else np.empty(0)), spans_s
