"""The one place where the unit of a column of times or intervals is guessed."""

import numpy as np

from beatgate.errors import require
from beatgate.io.names import SECONDS_PER_UNIT, meaning
from beatgate.io.table import Column
from beatgate.io.timestamps import rough_period

EPOCH_S = (6.3e8, 4.1e9)  # 1990 to 2100
DAY_S, DAYS_TO_EPOCH = 86400, 25569  # a spreadsheet counts days from the end of 1899
_USUAL_INTERVAL_S = (0.25, 2.5)


def time_unit_s(column: Column, rates_hz: tuple[float, float], fs: float | None, lists_beats: bool) -> float | None:
    """Units are a thousand times apart and possible rates are not, so at most one unit fits."""
    if (named := SECONDS_PER_UNIT.get(meaning(column.name).unit or "")) or len(column.known) < 2:
        return named or 1
    if lists_beats and np.all(column.known % 1 == 0) and column.known[0] < EPOCH_S[0]:
        require(bool(fs), "its beats could be sample numbers or milliseconds; pass --fs, or add the header time_ms")
        return 1 / (fs or 1)
    period, size = abs(rough_period(column.head)), np.median(column.known)
    if np.isnan(period):
        return next((unit for unit in (1, 1e-3) if EPOCH_S[0] < size * unit < EPOCH_S[1]), None)
    if EPOCH_S[0] < (size - DAYS_TO_EPOCH) * DAY_S < EPOCH_S[1] and period * rates_hz[0] < 1 / DAY_S:
        return DAY_S
    if period == 1 and size < EPOCH_S[0]:  # milliseconds at 1 kHz, or a mere count
        return None
    return next(
        (unit for unit in (1, 1e-3, 1e-6, 1e-9) if rates_hz[0] <= 1 / (period * unit or 1e-99) <= rates_hz[1]), None
    )


def unit_of_intervals_s(values: np.ndarray, *others: float) -> float | None:
    """The first of seconds, milliseconds and `others` in which these could be a heart's."""
    known = values[np.isfinite(values)]
    if len(known) == 0 or np.mean(known <= 0) > 0.05:
        return None
    low_s, high_s = _USUAL_INTERVAL_S
    return next((unit for unit in (1, 1e-3, *others) if low_s <= np.median(known) * unit <= high_s), None)


def intervals_s(values: np.ndarray, name: str, stated_fs: float | None, given_fs: float | None) -> np.ndarray:
    named, positive, fs = meaning(name).unit, values[values > 0], stated_fs or given_fs
    if named == "samples":
        require(bool(fs), "its intervals are in samples; pass --fs")
        return values / (fs or 1)
    in_samples = [1 / fs] if fs and not named and np.all(positive % 1 == 0) else []
    # Size comes first: it also settles whether 1.024 was a second or a thousand milliseconds.
    unit_s = unit_of_intervals_s(positive, *in_samples) or SECONDS_PER_UNIT.get(named or "")
    is_unclear = (
        unit_s == 1e-3
        and in_samples
        and stated_fs not in (None, 1000)
        and unit_of_intervals_s(positive * in_samples[0]) == 1
    )
    require(not is_unclear, "its intervals could be milliseconds or samples; name them rr_ms or rr_samples")
    return values * (unit_s or (1e-3 if np.any(values > 100) else 1))
