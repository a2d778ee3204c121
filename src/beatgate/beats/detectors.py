"""Classical beat detectors, through NeuroKit2 and sleepecg. A detector maps (ecg, fs) to beats."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from beatgate.beats.conditioning import upper_edge_hz
from beatgate.errors import BeatgateError

Detector = Callable[[np.ndarray, float], ArrayLike]

# name: NeuroKit2's cleaning method, its peak method
_METHODS = {
    "neurokit-wideband": (None, "neurokit"),
    "neurokit": ("neurokit", "neurokit"),
    "unsw": (None, "khamis2016"),
    "pantompkins": ("pantompkins1985", "pantompkins1985"),
    "hamilton": ("hamilton2002", "hamilton2002"),
}
# How much signal each needs on both sides of a window, to find the beats that it finds in the whole recording.
_CONTEXTS_S = {
    "neurokit-wideband": 1.0,
    "neurokit": 1.0,
    "unsw": 3.0,
    "pantompkins": 5.0,
    "hamilton": 30.0,
    "sleepecg": 5.0,
}
DETECTORS = tuple(_CONTEXTS_S)
PULSE_DETECTORS = {"ppg-elgendi": "elgendi", "msptdfast": "charlton"}  # name: NeuroKit2's method
_PULSE_CONTEXT_S, _LONGEST_RISE_S = 3.0, 0.25


@dataclass(frozen=True)
class NamedDetector:
    name: str

    def __post_init__(self) -> None:
        if self.name not in (known := (*DETECTORS, *PULSE_DETECTORS)):
            raise BeatgateError(f"unknown detector {self.name!r}; choose from {', '.join(known)}")

    def __call__(self, ecg: np.ndarray, fs: float) -> np.ndarray:
        if self.name == "sleepecg":
            return _sleepecg(ecg, fs)
        import neurokit2 as nk

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                if self.name in PULSE_DETECTORS:
                    return _pulses(ecg, fs, PULSE_DETECTORS[self.name])
                cleaning, method = _METHODS[self.name]
                if self.name == "neurokit-wideband":
                    ecg = _wideband(ecg, fs)
                elif cleaning:
                    ecg = nk.ecg_clean(ecg, fs, method=cleaning)
                return np.asarray(nk.ecg_findpeaks(ecg, fs, method=method)["ECG_R_Peaks"]) / fs
            except (IndexError, ValueError):  # how NeuroKit2 says that a window has no beats
                return np.empty(0)


def context_for(detector: Detector | None) -> float:
    """In seconds. A user's function gets the window alone."""
    return _CONTEXTS_S.get(detector.name, _PULSE_CONTEXT_S) if isinstance(detector, NamedDetector) else 0.0


def detect(detector: Detector, ecg: np.ndarray, fs: float) -> np.ndarray:
    """A detector's beats in seconds, sorted. It may return seconds as floats or sample numbers as integers."""
    returned = detector(ecg, fs)
    try:
        beats = np.asarray(returned)
    except ValueError:
        beats = np.asarray(None)
    if beats.ndim != 1 or beats.dtype.kind not in "iuf" or not np.isfinite(beats).all():
        raise BeatgateError("a detector must return a flat array of beat times in seconds, or of sample numbers")
    limit_s = len(ecg) / fs + 1
    counts_samples = beats.dtype.kind != "f" or (np.any(beats > limit_s) and np.all(beats % 1 == 0))
    beats_s = np.unique(beats / fs if counts_samples else beats.astype(float))
    if len(beats_s) and (beats_s[0] < -1 or beats_s[-1] > limit_s):
        raise BeatgateError(
            f"the detector returned beats from {beats_s[0]:g} to {beats_s[-1]:g} s for {len(ecg) / fs:g} s of signal"
        )
    return beats_s


def _pulses(ppg: np.ndarray, fs: float, method: str) -> np.ndarray:
    """NeuroKit2's peaks, each moved back to its steepest rise, where a pulse is timed here."""
    import neurokit2 as nk

    cleaned = nk.ppg_clean(ppg, fs)
    peaks = np.asarray(nk.ppg_findpeaks(cleaned, round(fs), method=method)["PPG_Peaks"], int)
    rises = np.maximum(peaks[:, None] - np.arange(round(_LONGEST_RISE_S * fs)), 0)
    beats_s = np.sort(rises[np.arange(len(peaks)), np.gradient(cleaned)[rises].argmax(axis=1)]) / fs
    return beats_s[np.diff(beats_s, prepend=-1) > 0.15]  # MSPTDfast gives some twice


def _sleepecg(ecg: np.ndarray, fs: float) -> np.ndarray:
    try:
        from sleepecg import detect_heartbeats
    except ModuleNotFoundError as error:
        raise BeatgateError("this detector needs its library; run: pip install sleepecg") from error
    try:
        return detect_heartbeats(ecg, fs) / fs
    except (IndexError, ValueError):  # a flat or very short window
        return np.empty(0)


def _wideband(ecg: np.ndarray, fs: float) -> np.ndarray:
    from scipy import signal

    return signal.sosfiltfilt(_wideband_filter(fs), ecg)


@lru_cache(maxsize=16)
def _wideband_filter(fs: float) -> np.ndarray:
    from scipy import signal

    return signal.butter(5, [0.5, upper_edge_hz(150, fs)], "band", fs=fs, output="sos")
