"""The text files of OpenSignals, for BITalino and biosignalsplux. A JSON comment describes each device's columns."""

import itertools
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from beatgate.errors import BeatgateError, require
from beatgate.io import limits
from beatgate.io.dates import parse_moment
from beatgate.io.formats.delimited import text_table
from beatgate.io.layout import find_layout
from beatgate.io.libraries import reading_as
from beatgate.io.recording import Hints
from beatgate.io.spool import BLOCK_ROWS, Rows
from beatgate.io.table import Table
from beatgate.io.text import lines_if_text
from beatgate.io.timestamps import Grid

_ACCELEROMETERS = ("XYZ", "CACC", "ACC")


def is_opensignals(path: Path) -> bool:
    return any("opensignals" in line.casefold() for line in lines_if_text(path, 5))


def decode_opensignals(path: Path, hints: Hints) -> list[Table]:
    """A table for each device. Their columns stand side by side, and each device's sensors are its last."""
    layout = find_layout(path, hints)
    with reading_as("an OpenSignals file"):
        header = json.loads(next(line[line.index("{") :] for line in layout.preamble if "{" in line))
        devices = sorted(header.values(), key=lambda device: device.get("position", 0))
        stops = np.cumsum([len(device["column"]) for device in devices])
        sensors = [range(stop - len(device["sensor"]), stop) for device, stop in zip(devices, stops, strict=True)]
        fs, names = float(devices[0]["sampling rate"]), [_names(device) for device in devices]
    require(stops[-1] <= len(layout.names), "it has fewer columns than its OpenSignals header lists")
    text, columns, start = text_table(path, layout, hints), [0, *itertools.chain(*sensors)], None
    grid = _frames(rows := text.load(columns, True), fs)
    with suppress(KeyError, BeatgateError):
        start = parse_moment("{date} {time}".format(**devices[0]))
    return [
        Table.of_channels(
            [grid.channel(n, rows, columns.index(at)) for n, at in zip(*own, strict=True)],
            start,
            text.notes,
            str(number),
        )
        for number, own in enumerate(zip(names, sensors, strict=True), 1)
    ]


def _names(device: dict[str, Any]) -> list[str]:
    axes, kinds = iter("XYZ" * len(device["sensor"])), zip(device["sensor"], device["label"], strict=True)
    names = [str(label if kind == "RAW" else kind) for kind, label in kinds]
    return [f"Acc {next(axes)}" if name.upper().startswith(_ACCELEROMETERS) else name for name in names]


def _frames(table: Rows, fs: float) -> Grid:
    """The first column counts frames, and may wrap around at any power of two. A skip shows lost ones."""
    largest = max(np.nanmax(rows[:, 0], initial=15) for rows in table.blocks())
    modulus, rows, lost = 2.0 ** np.ceil(np.log2(largest + 1)), [0], [0.0]
    for first in range(0, len(table), BLOCK_ROWS):
        steps = np.diff(table.read(first, first + BLOCK_ROWS + 1)[:, 0]) % modulus
        rows += (first + np.flatnonzero(steps > 1) + 1).tolist()
        lost += (steps[steps > 1] - 1).tolist()
    limits.check_span(sum(lost) / fs)
    return Grid(fs, np.array([*rows, len(table)]), rows + np.cumsum(lost).astype(int))
