"""The text files of OpenSignals, for BITalino and biosignalsplux. A JSON comment describes each device's columns."""

import json
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from beatgate.errors import require
from beatgate.io import limits
from beatgate.io.delimited import TableReader
from beatgate.io.layout import find_layout
from beatgate.io.libraries import reading_as
from beatgate.io.names import sort_channels
from beatgate.io.recording import Hints, Recording
from beatgate.io.spool import BLOCK_ROWS, Spool
from beatgate.io.text import lines_if_text
from beatgate.io.timestamps import Grid

_ACCELEROMETERS = ("XYZ", "CACC", "ACC")


def is_opensignals(path: Path) -> bool:
    return any("opensignals" in line.casefold() for line in lines_if_text(path, 5))


def read_opensignals(path: Path, hints: Hints) -> Recording:
    layout, sensors, first = find_layout(path, hints), dict[int, str](), 0
    with reading_as("an OpenSignals file"):
        header = json.loads(next(line[line.index("{") :] for line in layout.preamble if "{" in line))
        devices = sorted(header.values(), key=lambda device: device.get("position", 0))
        for device in devices:  # their columns stand side by side
            sensors |= {
                first + device["column"].index(at): str(kind)
                for at, kind in zip(device["label"], device["sensor"], strict=True)
            }
            first += len(device["column"])
        fs = float(devices[0]["sampling rate"])
    require(max(sensors, default=0) < len(layout.names), "it has fewer columns than its OpenSignals header lists")
    reader = TableReader(path, layout, hints)
    table = reader.read([0, *sensors], timed=True)
    grid, axes = _frames(table, fs), iter("XYZ" * len(sensors))
    names = [f"Acc {next(axes)}" if kind.upper().startswith(_ACCELEROMETERS) else kind for kind in sensors.values()]
    channels = [grid.channel(name, table, column) for column, name in enumerate(names, 1)]
    recording = Recording("opensignals", None, *sort_channels(channels, hints), notes=reader.notes)
    with suppress(KeyError, ValueError):
        recording.start = datetime.strptime("{date} {time}".format(**devices[0]), "%Y-%m-%d %H:%M:%S.%f")
    return recording


def _frames(table: Spool, fs: float) -> Grid:
    """The first column counts frames, and may wrap around at any power of two. A skip shows lost ones."""
    largest = max(np.nanmax(rows[:, 0], initial=15) for rows in table.blocks())
    modulus, rows, lost = 2.0 ** np.ceil(np.log2(largest + 1)), [0], [0.0]
    for first in range(0, len(table), BLOCK_ROWS):
        steps = np.diff(table.read(first, first + BLOCK_ROWS + 1)[:, 0]) % modulus
        rows += (first + np.flatnonzero(steps > 1) + 1).tolist()
        lost += (steps[steps > 1] - 1).tolist()
    limits.check_span(sum(lost) / fs)
    return Grid(fs, np.array([*rows, len(table)]), rows + np.cumsum(lost).astype(int))
