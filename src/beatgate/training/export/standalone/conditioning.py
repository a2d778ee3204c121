"""`beats.conditioning`, whose cosine transform would take a matrix of many megabytes."""

import numpy as np
from scipy import signal

from beatgate.beats.conditioning import LEAST_SCALE_OF_PEAK, SCALE_QUANTILE, Conditioning, band_gains, upper_edge_hz
from beatgate.training.export.standalone.graph import Array

_GROUP = 8  # output samples that share one stretch of input
_FEWEST_TAPS, _CYCLES = 32, 4  # on each side of the low-pass filter's centre
_NEGLIGIBLE_GAIN = 1e-5


def normalise(ecg: Array, size: int) -> Array:
    centred = ecg - ecg[:1]  # first, so that a large offset costs no precision in the sum
    centred = centred - centred.sum() / size
    return centred / abs(centred).max().at_least(1e-30)


def condition(ecg: Array, size: int, fs: float, conditioning: Conditioning, samples: int) -> Array:
    filtered = _high_passed(_resampled(ecg, size, fs, conditioning, samples), size / fs, fs, conditioning, samples)
    if conditioning.scaling == "minmax":
        filtered = filtered - filtered.min()
        return filtered / filtered.max().at_least(1e-20)
    largest = abs(filtered).largest(samples - int(SCALE_QUANTILE * samples))
    squashed = (filtered / largest[-1:].at_least(largest[:1] * LEAST_SCALE_OF_PEAK + 1e-20)).op("Asinh")
    return squashed * ((squashed * squashed * squashed).sum() < 0).where(-1, 1)


def _resampled(ecg: Array, size: int, fs: float, conditioning: Conditioning, samples: int) -> Array:
    """The low-pass filter's impulse response, laid over the input around each output sample."""
    graph, groups = ecg.graph, -(-samples // _GROUP)
    reach = max(_FEWEST_TAPS, round(_CYCLES * fs / upper_edge_hz(conditioning.high_hz, fs)))
    centres = ((np.arange(groups * _GROUP) + 0.5) * size / samples - 0.5).reshape(groups, 1, _GROUP)
    firsts, span = np.floor(centres[:, :, :1]) - reach, int(np.ceil(_GROUP * size / samples)) + 2 * reach + 1
    hz = (np.arange(1024) + 0.5) / 1024 * fs / 2 * min(samples / size, 1)
    lags = np.linspace(-reach, reach, 64 * reach + 1)
    response = (
        np.cos(2 * np.pi * np.outer(lags / fs, hz))
        @ band_gains(hz, fs, conditioning)[1]
        * signal.windows.tukey(len(lags), 0.4)
    )
    weights = np.interp(firsts + np.arange(span)[:, None] - centres, lags, response, 0, 0)
    at = graph.constant(firsts[:, 0]) + graph.range(span)
    mirrored = (abs(at + 0.5) - 0.5).at_most(2 * size - 1 - at).at_least(0).index()
    stretches = ecg.op("Gather", mirrored, axis=1).op("Transpose", perm=[1, 0, 2])
    return (
        (stretches @ (weights / weights.sum(axis=1, keepdims=True)))
        .op("Transpose", perm=[1, 0, 2])
        .reshape(0, -1)[:samples]
    )


def _high_passed(ecg: Array, frame_s: float, fs: float, conditioning: Conditioning, samples: int) -> Array:
    """Less its few slowest cosines. A runtime works out their table once, as it loads the graph."""
    highest_hz = conditioning.low_hz * _NEGLIGIBLE_GAIN ** (-0.5 / conditioning.order)
    orders = np.arange(min(int(2 * frame_s * highest_hz) + 1, samples))
    cosines = ((ecg.graph.range(samples) + 0.5) * (np.pi / samples * orders[:, None])).op("Cos")
    removed = (1 - band_gains(orders / (2 * frame_s), fs, conditioning)[0]) * np.where(orders, 2, 1) / samples
    return ecg - ((ecg @ cosines.op("Transpose")) * removed) @ cosines
