"""LabChart's text export: blocks that each have a header, and comments after the last channel."""

import io
import itertools
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.errors import require
from beatgate.io import limits
from beatgate.io.libraries import reading_as
from beatgate.io.recording import Hints
from beatgate.io.spool import BLOCK_ROWS, Spool
from beatgate.io.table import Table
from beatgate.io.text import lines_if_text, open_text
from beatgate.io.timestamps import Grid

Header = dict[str, list[str]]
_SECONDS = {"s": 1.0, "ms": 1e-3, "\u00b5s": 1e-6, "us": 1e-6}


def is_labchart(path: Path) -> bool:
    return {"Interval", "ChannelTitle"} <= {line.partition("=\t")[0] for line in lines_if_text(path, 12)}


def decode_labchart(path: Path, hints: Hints) -> list[Table]:
    blocks: list[tuple[Header, int]] = []  # and the row at which each begins
    with reading_as("a LabChart export"):
        samples = _samples(path, hints, blocks)
        first = next(samples)
        table, header = Spool(first.shape[1], itertools.chain([first], samples)), blocks[0][0]
        step, unit = header["Interval"][0].replace(",", ".").split()
        fs, rows = 1 / (float(step) * _SECONDS[unit]), np.array([*(row for _, row in blocks), len(table)])
        days = np.array([float(own.get("ExcelDateTime", ["0"])[0].replace(",", ".")) for own, _ in blocks])
    limits.check_span(86400 * np.ptp(days))
    # Blocks whose clock says nothing still lie apart, so that no interval spans two of them.
    gaps = np.maximum(np.rint(86400 * fs * np.diff(days)) - np.diff(rows)[:-1], np.ceil(fs))
    grid, units = (
        Grid(fs, rows, rows[:-1] + np.r_[0, np.cumsum(gaps)].astype(int)),
        header.get("UnitName") or header.get("Range", []),
    )
    channels = [
        grid.channel(name, table, at, re.sub(r"^[\d.,]+ ", "", units[at]) if at < len(units) else "")
        for at, name in enumerate(header["ChannelTitle"])
    ]
    start = datetime(1899, 12, 30) + timedelta(seconds=round(86400 * days[0], 3)) if days[0] else None
    return [Table.of_channels(channels, start)]


def _samples(path: Path, hints: Hints, blocks: list[tuple[Header, int]]) -> Iterator[np.ndarray]:
    count = 0
    with open_text(path, hints.encoding) as text:
        for is_header, lines in itertools.groupby(filter(str.strip, text), lambda line: bool(re.match(r"\w+=", line))):
            if is_header:
                header = {key: value.strip().split("\t") for key, _, value in (line.partition("=") for line in lines)}
                blocks.append((header, count))
                is_alike = all(header[key] == blocks[0][0][key] for key in ("Interval", "ChannelTitle"))
                require(
                    is_alike, f"block {len(blocks)} has another rate or other channels; export each block by itself"
                )
                continue
            while rows := [line.partition("\t#")[0].rstrip() for line in itertools.islice(lines, BLOCK_ROWS)]:
                cells = pd.read_csv(io.StringIO("\n".join(rows).replace(",", ".")), sep="\t", header=None)
                count += len(cells)
                yield cells.iloc[:, -len(header["ChannelTitle"]) :].to_numpy(float)
