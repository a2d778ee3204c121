"""Dates and clock times, read by pandas. What is left here is asking where a date is ambiguous."""

import re
import warnings
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from beatgate.errors import BeatgateError, require

_TIME = re.compile(r"(\d{1,3}):(\d\d?)(?::(\d\d?))?([.,]\d+)?\s*([ap]m)?", re.I)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2\d\d")
_DATE = re.compile(r"\d{1,4}([/.-])\d{1,2}\1\d{2,4}$")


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
    seconds = clock.read(pd.Series([text.strip()]))[0]
    require(clock.has_dates, f"{text!r} is not a date and time, such as 2026-01-31T09:30:00")
    require(not clock.doubt, clock.doubt)
    return moment(seconds, clock.zone)


def moment(seconds: float, zone: tzinfo | None) -> datetime:
    """From seconds since 1970."""
    in_utc = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=round(seconds, 6))
    return in_utc.astimezone(zone) if zone else in_utc.replace(tzinfo=None)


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
    """Reads a column of times, part by part, as seconds since 1970 or, without dates, since midnight."""

    day_first: bool | None = None
    has_dates: bool = False
    zone: tzinfo | None = None
    doubt: str = ""

    def read(self, texts: pd.Series) -> np.ndarray:
        """NaN where a cell is not a time. The cells may also be typed."""
        if texts.dtype.kind == "M":
            self.has_dates, self.zone = True, self.zone if self.has_dates else texts.dt.tz
            texts = texts - pd.Timestamp(0, tz=texts.dt.tz and "UTC")
        if texts.dtype.kind == "m":
            return texts.dt.total_seconds().to_numpy()
        if (first := next(filter(is_time, texts), None)) is None:
            return np.full(len(texts), np.nan)
        if "," in first or first[0] in "'[":
            texts = texts.str.strip("'[]").str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
            first = next(filter(is_time, texts))
        if _TIME.fullmatch(first):
            return np.array([duration_s(text) for text in texts])
        day_first = bool(_DAY_AND_MONTH.match(first)) and self._is_day_first(texts)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            form = guess_datetime_format(first, day_first) or "mixed"
            moments = pd.to_datetime(texts, format=form, dayfirst=day_first, utc=True, errors="coerce").dt.as_unit("us")
            if (others := moments.isna()).any():  # such as whole seconds among fractions
                others[others] = texts[others].map(is_time).astype(bool)
                mixed = pd.to_datetime(texts[others], format="mixed", dayfirst=day_first, utc=True, errors="coerce")
                moments[others] = mixed.dt.as_unit("us")
            if not self.has_dates and moments.notna().any():
                self.has_dates, self.zone = (
                    True,
                    pd.to_datetime(texts[moments.first_valid_index()], dayfirst=day_first).tzinfo,
                )
        return (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()

    def _is_day_first(self, texts: pd.Series) -> bool:
        dates = [match for text in texts.str[:10].unique() if (match := _DAY_AND_MONTH.match(text))]
        if self.day_first is None and any(max(int(date[1]), int(date[3])) > 12 or date[2] == "." for date in dates):
            self.day_first = not any(int(date[3]) > 12 for date in dates)
        if self.day_first is None and (
            unclear := [date.string.split()[0] for date in dates if int(date[1]) != int(date[3])]
        ):
            self.doubt = f"the date {unclear[0]} could be day-month or month-day; pass --date-order dmy or mdy"
        return self.day_first is not False
