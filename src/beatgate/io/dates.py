"""Dates and clock times, read by pandas. What is left here is asking where a date is ambiguous, and midnight."""

import re
import warnings
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from beatgate.errors import BeatgateError, require

_TIME = re.compile(r"(\d{1,3}):(\d\d?)(?::(\d\d?))?([.,]\d+)?\s*([ap]m)?", re.I)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2\d\d")
_DATE = re.compile(r"\d{1,4}([/.-])\d{1,2}\1\d{2,4}$")
_DAY_S = 86400


def is_time(cell: str) -> bool:
    """A label such as "Started: 09:30" is none."""
    return (
        len(cell) < 60
        and bool(_TIME.search(cell) or _DATE.match(cell))
        and not re.search(r"[^\W\d]{4}.*[:=]\s?\d+[:/.-]|^#", cell)
    )


def parse_zone(text: str) -> tzinfo:
    if match := re.fullmatch(r"(?:UTC)?([+-])([01]?\d):?([0-5]\d)?", text.strip()):
        return timezone(int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
    try:
        return ZoneInfo(text)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise BeatgateError(f"unknown time zone {text!r}; give one such as Europe/London or +02:00") from error


def parse_moment(text: str, day_first: bool | None = None) -> datetime:
    clock = Clock(day_first)
    clock.read(pd.Series([text.strip()]))
    if clock.start is None:
        raise BeatgateError(f"{text!r} is not a date and time, such as 2026-01-31T09:30:00")
    return clock.start


def duration_s(text: str) -> float:
    """m:ss, h:mm:ss or a time of day, in seconds. NaN for anything else."""
    if not (match := _TIME.fullmatch(text.strip())):
        return np.nan
    first, second, third, fraction, half = match.groups()
    hours, minutes, seconds = (
        (int(first), int(second), int(third or 0)) if third or half else (0, int(first), int(second))
    )
    hours = hours % 12 + 12 * (half.lower() == "pm") if half else hours
    return 3600 * hours + 60 * minutes + seconds + float((fraction or "0").replace(",", "."))


@dataclass
class Clock:
    """Reads a column of times, part by part, as seconds since its first."""

    day_first: bool | None = None
    _origin: pd.Timestamp | None = None
    _first_and_last_s: tuple[float, float] | None = None  # of times without a date
    _ambiguous: str | None = None

    @property
    def start(self) -> datetime | None:
        """None if the column has no dates."""
        advice = "could be day-month or month-day; pass --date-order dmy or mdy"
        require(self._ambiguous is None, f"the date {self._ambiguous} {advice}")
        return None if self._origin is None else self._origin.floor("us").to_pydatetime()

    def read(self, texts: pd.Series) -> np.ndarray:
        """NaN where a cell is not a time."""
        if (first := next(filter(is_time, texts), None)) is None:
            return np.full(len(texts), np.nan)
        if "," in first or first[0] in "'[":
            texts = texts.str.strip("'[]").str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
            first = next(filter(is_time, texts))
        if _TIME.fullmatch(first):
            return self._times_of_day(np.array([duration_s(text) for text in texts]))
        day_first = bool(_DAY_AND_MONTH.match(first)) and self._is_day_first(texts)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            form = guess_datetime_format(first, day_first) or "mixed"
            moments = pd.to_datetime(texts, format=form, dayfirst=day_first, utc=True, errors="coerce").dt.as_unit("us")
            if (others := moments.isna()).any():  # such as whole seconds among fractions
                others[others] = texts[others].map(is_time).astype(bool)
                mixed = pd.to_datetime(texts[others], format="mixed", dayfirst=day_first, utc=True, errors="coerce")
                moments[others] = mixed.dt.as_unit("us")
            if self._origin is None and moments.notna().any():
                self._origin = pd.to_datetime(texts[moments.first_valid_index()], dayfirst=day_first)
        origin = self._origin if self._origin is None or self._origin.tzinfo else self._origin.tz_localize("UTC")
        return np.full(len(texts), np.nan) if origin is None else (moments - origin).dt.total_seconds().to_numpy()

    def _is_day_first(self, texts: pd.Series) -> bool:
        dates = [match for text in texts.str[:10].unique() if (match := _DAY_AND_MONTH.match(text))]
        if self.day_first is None and any(max(int(date[1]), int(date[3])) > 12 or date[2] == "." for date in dates):
            self.day_first = not any(int(date[3]) > 12 for date in dates)
        if self.day_first is None:
            self._ambiguous = self._ambiguous or next(
                (d.string.split()[0] for d in dates if int(d[1]) != int(d[3])), None
            )
        return self.day_first is not False

    def _times_of_day(self, seconds: np.ndarray) -> np.ndarray:
        known = np.flatnonzero(np.isfinite(seconds))
        first_s, last_s = self._first_and_last_s or (seconds[known[0]],) * 2
        seconds[known] = np.unwrap(np.r_[last_s, seconds[known]], period=_DAY_S)[1:]  # midnight
        self._first_and_last_s = first_s, seconds[known[-1]]
        return seconds - first_s
