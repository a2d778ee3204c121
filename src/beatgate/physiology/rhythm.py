"""What the timing of beats says: which came early or late, and where the rhythm is irregular. This is no diagnosis.

Each function takes the intervals that are known, in order and without breaks.
"""

import numpy as np
from scipy import ndimage

from beatgate.series import join_runs, long_runs, sliding

_USUAL_BEATS, _SPREAD_BEATS = 11, 61
# An interval is odd when it differs from the usual one by a multiple of the rhythm's own spread, within these shares.
_SPREADS, _ODD_SHARE = 9.0, (0.1, 0.3)
_COUPLED_SHARE, _COMPENSATING_RATIO = 0.85, 1.45
_IRREGULAR_BEATS, _SHORTEST_IRREGULAR = 41, 20
# A slow sinus rhythm varies more than a fast one.
_DISORDER_LEVELS_MS, _LEAST_DISORDER = (600, 900), (0.025, 0.04)
_PATTERN_BEATS, _MOST_PATTERN, _MOST_SMOOTHNESS = 61, 0.3, 0.25
_RUN_BEATS, _RUN_SHARE, _SLOWEST_RUN_MS, _LONGEST_RUN = 4, 0.75, 600, 1000
_LEVEL_S, _FAR_RATIO, _JUMP_RATIO = 181, 1.7, 1.5


def usual_ms(rr_ms: np.ndarray) -> np.ndarray:
    """The running median of pairs of intervals. An early beat and its pause cancel in a pair, also in bigeminy."""
    padded = np.pad(rr_ms, 1, "reflect" if len(rr_ms) > 1 else "edge")
    pairs = ndimage.median_filter((padded[1:] + padded[:-1]) / 2, _USUAL_BEATS, mode="mirror")
    return (pairs[1:] + pairs[:-1]) / 2


def early_and_late(rr_ms: np.ndarray, usual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Flags for the intervals that are abruptly short, and abruptly long. Breathing changes them gradually."""
    # The change from the likest of the last three, which ectopic beats in a repeating pattern leave small.
    change_ms = np.min([np.abs(rr_ms - np.roll(rr_ms, lag)) for lag in (1, 2, 3)], axis=0)
    spread = ndimage.percentile_filter(change_ms / usual, 40, _SPREAD_BEATS, mode="mirror")
    odd = np.clip(_SPREADS * spread, *_ODD_SHARE)
    before_ms, after_ms = np.r_[usual[0], rr_ms[:-1]], np.r_[rr_ms[1:], usual[-1]]
    is_short, is_long = rr_ms < (1 - odd) * usual, rr_ms > (1 + 1.5 * odd) * usual
    sudden = (rr_ms < (1 - odd) * before_ms) & (after_ms > (1 + odd) * rr_ms) & (rr_ms < (1 - odd / 2) * usual)
    # Frequent ectopy widens `odd` itself, but no breathing follows a short interval with so long a one.
    sudden |= (rr_ms < _COUPLED_SHARE * np.minimum(before_ms, usual)) & (after_ms > _COMPENSATING_RATIO * rr_ms)
    early = _runs_with(is_short, rr_ms < (1 - odd) * before_ms) | sudden
    return early, is_long & (rr_ms > (1 + 2 * odd) * np.minimum(before_ms, after_ms))


def fast_runs(rr_ms: np.ndarray) -> np.ndarray:
    """Flags for tachycardias that begin or end within a beat, as a sinus rhythm never does. Breaks may be NaN."""
    return _from_onsets(rr_ms) | _from_onsets(rr_ms[::-1])[::-1]


def _from_onsets(rr_ms: np.ndarray) -> np.ndarray:
    flags = np.zeros(len(rr_ms), bool)
    if len(rr_ms) < 2 * _RUN_BEATS:
        return flags
    stretches = sliding(rr_ms, _RUN_BEATS)
    level_ms, longest_ms = np.median(stretches, axis=1)[:-_RUN_BEATS], stretches.max(axis=1)[_RUN_BEATS:]
    is_sudden = rr_ms[_RUN_BEATS : 1 - _RUN_BEATS] < _RUN_SHARE * rr_ms[_RUN_BEATS - 1 : -_RUN_BEATS]
    for at in np.flatnonzero(is_sudden & (longest_ms < np.minimum(_RUN_SHARE * level_ms, _SLOWEST_RUN_MS))):
        later_ms = rr_ms[at + _RUN_BEATS :][:_LONGEST_RUN]
        length = np.argmax(np.r_[later_ms, np.inf] > (1 + _RUN_SHARE) / 2 * level_ms[at])
        flags[at + _RUN_BEATS :][:length] = True
    return flags


def irregular(rr_ms: np.ndarray) -> np.ndarray:
    """Flags for stretches such as fibrillation, where an interval has hardly a match among the sixteen around it.

    Bigeminy and deep breathing also spread the intervals, but in a pattern that their autocorrelation shows.
    """
    if len(rr_ms) < _SHORTEST_IRREGULAR:
        return np.zeros(len(rr_ms), bool)
    level_ms = ndimage.median_filter(rr_ms, 15, mode="mirror")
    disorder = ndimage.median_filter(_third_least_change_ms(rr_ms) / level_ms, _IRREGULAR_BEATS, mode="mirror")
    deviation = np.clip(rr_ms / level_ms - 1, -0.5, 0.5)
    deviation -= ndimage.uniform_filter1d(deviation, _PATTERN_BEATS)
    power, *products = (ndimage.uniform_filter1d(deviation * np.roll(deviation, n), _PATTERN_BEATS) for n in range(5))
    has_pattern = np.sum(np.square(products), axis=0) > _MOST_PATTERN * power**2
    has_pattern |= products[0] > _MOST_SMOOTHNESS * power
    least = np.interp(level_ms, _DISORDER_LEVELS_MS, _LEAST_DISORDER)
    flags = ndimage.uniform_filter1d(((disorder > least) & ~has_pattern).astype(float), 31) > 0.5
    return long_runs(join_runs(flags, _SHORTEST_IRREGULAR), _SHORTEST_IRREGULAR)


def _third_least_change_ms(rr_ms: np.ndarray) -> np.ndarray:
    """Among the sixteen neighbours. Only three are held at a time, since weeks of beats must fit in memory."""
    least_ms = np.full((3, len(rr_ms)), np.inf, np.float32)
    for lag in filter(None, range(-8, 9)):
        change_ms = np.abs(rr_ms - np.roll(rr_ms, lag), dtype=np.float32)
        for held_ms in least_ms:
            held_ms[:], change_ms = np.minimum(held_ms, change_ms), np.maximum(held_ms, change_ms)
    return least_ms[2]


def erratic(rr_ms: np.ndarray) -> np.ndarray:
    """Flags for where a device fired on noise: several intervals are far below the surrounding minutes', by jumps."""
    if len(rr_ms) < _USUAL_BEATS:
        return np.zeros(len(rr_ms), bool)
    log_rr = np.log(rr_ms)
    # A median over time, since noise makes more intervals a second than a heart does.
    elapsed_s = np.cumsum(np.minimum(rr_ms, 1500)) / 1000
    at_s = np.arange(elapsed_s[-1] + 1)
    level = ndimage.median_filter(np.interp(at_s, elapsed_s, log_rr), _LEVEL_S, mode="reflect")
    far = (np.interp(elapsed_s, at_s, level) - log_rr > np.log(_FAR_RATIO)) & (rr_ms < 400)
    jumps = np.abs(np.diff(log_rr, prepend=log_rr[0])) > np.log(_JUMP_RATIO)
    far_nearby, jumps_nearby = (np.convolve(flags, np.ones(_USUAL_BEATS), "same") for flags in (far, jumps))
    return ndimage.maximum_filter1d((far_nearby >= 4) & (jumps_nearby >= 2), 7)


def _runs_with(flags: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Each stretch of `flags`, from the first of `starts` within it."""
    position = np.arange(len(flags))
    last_start, last_gap = (np.maximum.accumulate(np.where(f, position, -1)) for f in (flags & starts, ~flags))
    return last_start > last_gap
