"""Fitting a heart rate that approaches a new level."""

from dataclasses import dataclass

import numpy as np

_TAUS_S = np.geomspace(3, 900, 48)
_Z_95 = 1.96


@dataclass(frozen=True)
class Exponential:
    """The rate holds `start_bpm` for `delay_s`, then approaches `end_bpm`."""

    start_bpm: float
    end_bpm: float
    tau_s: float
    delay_s: float
    tau_interval_s: tuple[float, float]  # 95%
    r2: float

    def __call__(self, time_s: np.ndarray) -> np.ndarray:
        return self.end_bpm + (self.start_bpm - self.end_bpm) * _decay(time_s, self.delay_s, self.tau_s)

    @property
    def bends(self) -> bool:
        """Whether tau lies inside the range searched. A step or a straight line has none."""
        return bool(_TAUS_S[1] < self.tau_s < _TAUS_S[-2])


def fit_exponential(time_s: np.ndarray, hr_bpm: np.ndarray, longest_delay_s: float = 0.0) -> Exponential:
    """Least squares over evenly spaced samples, some of which may be NaN.

    For a given tau and delay the rest is linear, so a search over those two cannot end in a false minimum.
    """
    known = np.isfinite(hr_bpm)
    time_s, hr_bpm = time_s[known], hr_bpm[known]
    centred = hr_bpm - hr_bpm.mean()
    taus_s, delays_s = _TAUS_S, np.unique(np.linspace(0, longest_delay_s, 9))
    for _ in range(3):
        shapes = _decay(time_s, delays_s[:, None, None], taus_s[:, None])
        shapes -= shapes.mean(axis=-1, keepdims=True)
        explained = (shapes @ centred) ** 2 / (np.square(shapes).sum(axis=-1) + 1e-12)
        row, column = np.unravel_index(explained.argmax(), explained.shape)
        delay_s, tau_s = float(delays_s[row]), float(taus_s[column])
        delays_s, taus_s = _around(delays_s, int(row), 1), _around(taus_s, int(column), 2)
    shape = _decay(time_s, delay_s, tau_s)
    (end_bpm, swing_bpm), *_ = np.linalg.lstsq(np.c_[np.ones(len(shape)), shape], hr_bpm)
    residual = hr_bpm - end_bpm - swing_bpm * shape

    slopes = [np.ones(len(shape)), shape, swing_bpm * shape * np.maximum(time_s - delay_s, 0) / tau_s]
    slopes += [shape * (time_s > delay_s)] * (delay_s > 0)
    jacobian = np.array(slopes).T
    log_variance = np.linalg.pinv(jacobian.T @ jacobian, 1e-12)[2, 2] * _slow_variance(residual)
    factor = float(np.exp(min(_Z_95 * np.sqrt(max(log_variance, 0)), 10)))
    r2 = float(1 - residual @ residual / (centred @ centred)) if centred @ centred > 1e-9 else 0.0
    return Exponential(float(end_bpm + swing_bpm), float(end_bpm), tau_s, delay_s, (tau_s / factor, tau_s * factor), r2)


def _decay(time_s: np.ndarray, delay_s: np.ndarray | float, tau_s: np.ndarray | float) -> np.ndarray:
    return np.exp(-np.maximum(time_s - delay_s, 0) / tau_s)


def _around(grid: np.ndarray, at: int, reach: int) -> np.ndarray:
    return np.unique(np.linspace(grid[max(at - reach, 0)], grid[min(at + reach, len(grid) - 1)], 8 * reach + 1))


def _slow_variance(residual: np.ndarray) -> float:
    """The variance of white noise that would disturb the fit as much.

    Neighbouring heart rates are far from independent, and only slow wander can pass for another tau. The
    slowest two cycles are left out, as the fit has absorbed them.
    """
    power = np.abs(np.fft.rfft(residual)) ** 2 / len(residual)
    return float(max(power[2:7].mean() * 1.5 if len(power) > 2 else 0, residual.var()))
