"""Text exports that describe themselves above their data."""

import itertools
import json
import re
from datetime import datetime
from pathlib import Path

import numpy as np

from beatgate.errors import BeatgateError
from beatgate.io.dates import parse_moment
from beatgate.io.delimited import read_columns
from beatgate.io.layout import sniff
from beatgate.io.names import sort_channels
from beatgate.io.numbers import NumberStyle
from beatgate.io.recording import Channel, Hints, Recording
from beatgate.io.text import read_lines

# Apple translates the keys, so the values are what is recognised.
_APPLE_RATE = re.compile(r"""^[^,;\t]+[,;\t]\s*"?(\d+(?:[.,]\d+)?)\s*(?:hertz|hz|hercios|ヘルツ|赫兹|герц)""", re.I)
_APPLE_START = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)? ?([+-]\d\d:?\d\d|Z)?")


def read_device_export(path: Path, hints: Hints, *, progress: bool = False) -> Recording | None:
    head = list(itertools.islice(read_lines(path), 40))
    if any("opensignals" in line.casefold() for line in head[:5]):
        return _read_opensignals(path, head, hints, progress)
    rates = [match for line in head if (match := _APPLE_RATE.match(line))]
    is_one_column = all(re.fullmatch(r'[\s"]*(\S?[\d.,eE+-]+|nan)?[\s",;]*', line, re.I) for line in head[25:])
    if rates and is_one_column and not hints.only_acceleration:
        return _read_apple_watch(path, float(rates[0][1].replace(",", ".")), progress)
    return None


def _read_apple_watch(path: Path, fs: float, progress: bool) -> Recording:
    layout = sniff(path, one_column=True)
    notes: list[str] = []
    ecg = read_columns(path, layout, {(0,): NumberStyle.of(layout.sample[0])}, notes, progress=progress)[0,]
    moments = [match[0] for line in layout.preamble if (match := _APPLE_START.search(line))]
    # A birth date, should it have this form, comes before the recording's.
    start = parse_moment(moments[-1]) if moments else None
    return Recording("apple-watch", start, [Channel.of("Lead I", ecg, fs)], notes=notes)


def _read_opensignals(path: Path, head: list[str], hints: Hints, progress: bool) -> Recording:
    try:
        device = next(iter(json.loads(next(line[line.index("{") :] for line in head if "{" in line)).values()))
        fs = float(device["sampling rate"])
        sensors = {device["column"].index(at): kind for at, kind in zip(device["label"], device["sensor"], strict=True)}
    except (StopIteration, KeyError, TypeError, ValueError, AttributeError) as error:
        raise BeatgateError("its OpenSignals header is damaged") from error
    layout = sniff(path)
    if max(sensors, default=0) >= len(layout.sample):
        raise BeatgateError("it has fewer columns than its OpenSignals header lists")
    notes: list[str] = []
    columns = read_columns(path, layout, {(at,): NumberStyle() for at in (0, *sensors)}, notes, progress=progress)
    # The first column counts frames and wraps around, so a skip shows lost ones.
    modulus = 2 ** int(np.ceil(np.log2(max(np.nanmax(columns[0,]), 1) + 1)))
    steps = np.nan_to_num(np.diff(columns[0,]) % modulus, nan=1) if modulus == 16 else np.ones(len(columns[0,]) - 1)
    samples = np.r_[0, np.cumsum(np.maximum(steps, 1))].astype(int)
    channels = []
    for column, kind in sensors.items():
        values = np.full(samples[-1] + 1, np.nan)
        values[samples] = columns[column,]
        channels.append(Channel.of(str(kind), values, fs))
    try:
        start = datetime.strptime(f"{device['date']} {device['time']}", "%Y-%m-%d %H:%M:%S.%f")
    except (KeyError, ValueError):
        start = None
    return Recording("opensignals", start, *sort_channels(channels, hints), notes=notes)
