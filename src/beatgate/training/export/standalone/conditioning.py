"""`beats.conditioning`, whose cosine transform would take a matrix of many megabytes."""

import math

import numpy as np
from scipy import signal

from beatgate.beats.conditioning import LEAST_SCALE_OF_PEAK, SCALE_QUANTILE, Conditioning, band_gains, upper_edge_hz
from beatgate.signals.acceleration import STILL_G
from beatgate.training.export.standalone.graph import Array

_GROUP = 8  # output samples that share one stretch of input
_FEWEST_TAPS, _CYCLES = 32, 4  # on each side of the low-pass filter's centre
_NEGLIGIBLE_GAIN, _FINENESS, _LONGEST_PERIOD = 1e-4, 16, 64


def normalise(ecg: Array, size: int) -> Array:
    centred = ecg - ecg[:1]  # first, so that a large offset costs no precision in the sum
    centred = centred - centred.sum() / size
    return centred / abs(centred).max().at_least(1e-30)


def condition(ecg: Array, size: int, fs: float, conditioning: Conditioning, samples: int) -> Array:
    filtered = _filtered(ecg, size, fs, conditioning, samples)
    if conditioning.scaling == "minmax":
        filtered = filtered - filtered.min()
        return filtered / filtered.max().at_least(1e-20)
    sizes = abs(filtered)
    largest = sizes.op("TopK", ecg.graph.integers([samples - int(SCALE_QUANTILE * samples)]), sorted=0)
    scaled = sizes / largest.min().at_least(largest.max() * LEAST_SCALE_OF_PEAK + 1e-20)
    squashed = (scaled + (scaled * scaled + 1).op("Sqrt")).op("Log") * filtered.op("Sign")  # faster than Asinh
    return squashed * ((squashed * squashed * squashed).sum() < 0).where(-1, 1)


def condition_acceleration(acc: Array, size: int, fs: float, conditioning: Conditioning, samples: int) -> Array:
    """`signals.acceleration.condition`, from (batch, samples, 3)."""
    axes = acc.op("Transpose", perm=[0, 2, 1])
    total = axes.reshape(0, -1).sum().reshape(0, 1, 1)
    known = (total - total).op("IsNaN").where(0, axes - axes[:1]).reshape(-1, size)
    moving = _filtered(known, size, fs, conditioning, samples).reshape(-1, 3 * samples)
    return (moving / (((moving * moving).sum() / (3 * samples)).op("Sqrt") + STILL_G)).reshape(0, 3, -1)


def _filtered(ecg: Array, size: int, fs: float, conditioning: Conditioning, samples: int) -> Array:
    return _high_passed(_resampled(ecg, size, fs, conditioning, samples), size / fs, fs, conditioning, samples)


def _resampled(ecg: Array, size: int, fs: float, conditioning: Conditioning, samples: int) -> Array:
    """The low-pass filter's impulse response, laid over the input around each output sample."""
    graph, period = ecg.graph, samples // math.gcd(size, samples)
    group, groups = (period, 1) if period <= _LONGEST_PERIOD else (_GROUP, -(-samples // _GROUP))
    reach = max(_FEWEST_TAPS, round(_CYCLES * fs / upper_edge_hz(conditioning.high_hz, fs)))
    centres = ((np.arange(groups * group) + 0.5) * size / samples - 0.5).reshape(groups, group, 1)
    firsts, span = np.floor(centres[:, :1]) - reach, int(np.ceil(group * size / samples)) + 2 * reach + 1
    hz = (np.arange(1024) + 0.5) / 1024 * fs / 2 * min(samples / size, 1)
    lags = np.linspace(-reach, reach, 2 * _FINENESS * reach + 1)
    response = np.cos(2 * np.pi * np.outer(lags / fs, hz)) @ band_gains(hz, fs, conditioning)[1]
    table = graph.constant(np.r_[response * signal.windows.tukey(len(lags), 0.4), 0])
    position = ((graph.range(span) + (firsts - centres + reach)) * _FINENESS).at_least(0).at_most(len(lags) - 1)
    below, above = (table.rows((position + step).index()) for step in (0, 1))
    weights = below + (above - below) * (position - position.op("Floor"))
    weights = weights / weights.sum()
    if groups == 1:  # the same weights come round again, so one convolution does it all
        before = -int(firsts.item())
        mirrored = ecg[before - 1 :: -1].op("Concat", ecg, ecg[-1 : -span - 1 : -1], axis=1)[: before + size + span]
        phases = mirrored.reshape(0, 1, -1).op(
            "Conv", weights.reshape(group, 1, span), strides=[size * group // samples]
        )
        return phases.op("Transpose", perm=[0, 2, 1]).reshape(0, -1)[:samples]
    at = graph.range(span) + firsts[:, 0]
    mirrored = (abs(at + 0.5) - 0.5).at_most(2 * size - 1 - at).at_least(0).index()
    stretches = ecg.op("Gather", mirrored, axis=1).op("Transpose", perm=[1, 0, 2])
    return (
        (stretches @ weights.op("Transpose", perm=[0, 2, 1])).op("Transpose", perm=[1, 0, 2]).reshape(0, -1)[:samples]
    )


def _high_passed(ecg: Array, frame_s: float, fs: float, conditioning: Conditioning, samples: int) -> Array:
    """Less its few slowest cosines. A runtime works out their table once, as it loads the graph."""
    highest_hz = conditioning.low_hz * _NEGLIGIBLE_GAIN ** (-0.5 / conditioning.order)
    orders = np.arange(min(int(2 * frame_s * highest_hz) + 1, samples))
    cosines = ((ecg.graph.range(samples) + 0.5) * (np.pi / samples * orders[:, None])).op("Cos")
    removed = (1 - band_gains(orders / (2 * frame_s), fs, conditioning)[0]) * np.where(orders, 2, 1) / samples
    return ecg - ((ecg @ cosines.op("Transpose")) * removed) @ cosines
