"""Dates and clock times as people and devices write them."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from beatgate.errors import BeatgateError

_TIME = re.compile(r"(\d{1,3}):(\d\d?)(?::(\d\d?))?([.,]\d+)?")
_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d\d)\b")
_ANY_DATE = re.compile(r"\d{1,4}([/.-])\d{1,2}\1\d{2,4}$")
_DAY_S = 86400


def is_time(cell: str) -> bool:
    cell = cell.strip()
    return len(cell) < 60 and bool(_TIME.search(cell) or _ANY_DATE.match(cell))


def parse_zone(text: str) -> tzinfo:
    if match := re.fullmatch(r"(?:UTC)?([+-])([01]?\d):?([0-5]\d)?", text.strip()):
        return timezone(int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
    try:
        return ZoneInfo(text)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise BeatgateError(f"unknown time zone {text!r}; give one such as Europe/London or +02:00") from error


def parse_moment(text: str, day_first: bool | None = None) -> datetime:
    clock = Clock(day_first)
    clock.read([text])
    if clock.start is None:
        raise BeatgateError(f"{text!r} is not a date and time, such as 2026-01-31T09:30:00")
    return clock.start


@dataclass
class Clock:
    """Reads a column of times, part by part, as seconds since its first."""

    day_first: bool | None = None
    _origin: pd.Timestamp | None = None
    _zone: tzinfo | None = None
    _last_time_of_day_s: float | None = None
    _first_time_of_day_s: float = 0.0
    _unsure: set[str] = field(default_factory=set)

    @property
    def start(self) -> datetime | None:
        """None if the column has no dates."""
        if self._unsure:
            raise BeatgateError(
                f"the date {min(self._unsure)} could be day-month or month-day; pass --date-order dmy or mdy"
            )
        if self._origin is None:
            return None
        moment = self._origin.floor("us").to_pydatetime()
        return moment.astimezone(self._zone) if self._zone else moment.replace(tzinfo=None)

    def read(self, cells: Sequence[str]) -> np.ndarray:
        """NaN where a cell is not a time."""
        texts = pd.Series(cells, dtype=object).str.strip(" \t'[]")
        first = next((text for text in texts if is_time(text)), None)
        if first is None:
            return np.full(len(texts), np.nan)
        if re.fullmatch(rf"{_TIME.pattern}\s*([ap]m)?", first, re.I):
            return self._times_of_day(texts)
        if "," in first:
            texts = texts.str.replace(r"(?<=:\d\d),(?=\d)", ".", regex=True)
        if _NUMERIC_DATE.match(first):
            texts = self._year_first(texts)
        moments = _to_moments(texts)
        if self._origin is None and moments.notna().any():
            self._origin = moments.dropna().iloc[0]
            self._zone = pd.Timestamp(texts[moments.first_valid_index()]).tzinfo
        return (moments - self._origin).dt.total_seconds().to_numpy() if self._origin else np.full(len(texts), np.nan)

    def _year_first(self, texts: pd.Series) -> pd.Series:
        dates = {match[0]: match for text in texts if (match := _NUMERIC_DATE.match(text))}
        if self.day_first is None:
            matches = dates.values()
            if any(int(match[1]) > 12 or match[2] == "." for match in matches):
                self.day_first = True
            elif any(int(match[3]) > 12 for match in matches):
                self.day_first = False
            else:
                self._unsure.update(date for date, match in dates.items() if int(match[1]) != int(match[3]))
        month, day = (1, 3) if self.day_first is False else (3, 1)
        return texts.str.replace(
            _NUMERIC_DATE, lambda m: f"{m[4].rjust(3, '0').rjust(4, '2')}-{m[month]:0>2}-{m[day]:0>2}", regex=True
        )

    def _times_of_day(self, texts: pd.Series) -> np.ndarray:
        seconds = np.array([_seconds_of(text) for text in texts])
        known = np.flatnonzero(np.isfinite(seconds))
        if self._last_time_of_day_s is None:
            self._first_time_of_day_s = self._last_time_of_day_s = seconds[known[0]]
        seconds[known] = np.unwrap(np.r_[self._last_time_of_day_s, seconds[known]], period=_DAY_S)[1:]  # midnight
        self._last_time_of_day_s = seconds[known[-1]]
        return seconds - self._first_time_of_day_s


def duration_s(text: str) -> float:
    """m:ss or h:mm:ss, in seconds. NaN for anything else."""
    match = _TIME.fullmatch(text.strip())
    if not match:
        return np.nan
    whole = [int(part) for part in match.groups()[:3] if part]
    return float(np.polyval(whole, 60)) + float((match[4] or "0").replace(",", "."))


def _seconds_of(text: str) -> float:
    half = text[-2:].casefold()
    if half not in ("am", "pm"):
        return duration_s(text)
    clock = text[:-2].strip()
    return duration_s(clock if clock.count(":") == 2 else f"{clock}:00") % (_DAY_S / 2) + _DAY_S / 2 * (half == "pm")


def _to_moments(texts: pd.Series) -> pd.Series:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        moments = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce").dt.as_unit("us")
        spelled = moments.isna() & texts.str.contains(r"\d{4}")
        if spelled.any():
            parsed = pd.to_datetime(texts[spelled], format="mixed", utc=True, errors="coerce")
            moments[spelled] = parsed.dt.as_unit("us")
    return moments
