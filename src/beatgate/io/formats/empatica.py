"""The signals of Empatica's E4: a row with the start, one with the rate, and then the samples."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.io.libraries import reading_as
from beatgate.io.recording import Hints
from beatgate.io.table import Table

_COUNTS_PER_G = 64


def is_empatica(path: Path, head: bytes) -> bool:
    is_named = re.search(r"(bvp|acc)\.csv$", path.name, re.I)
    return bool(is_named and re.match(rb"\W*\d{10}[.\d]*(, ?[\d.]+)*\s+\d\d\.0+\b", head))


def companions(path: Path) -> list[Path]:
    """The ACC.csv beside a BVP.csv."""
    name = re.sub(r"bvp\.csv$", "acc.csv", path.name.casefold())
    return [other for other in path.parent.iterdir() if other != path and other.name.casefold() == name]


def decode_empatica_signals(path: Path, hints: Hints) -> list[Table]:
    return [_table(file) for file in (path, *companions(path)[:1])]


def _table(path: Path) -> Table:
    with reading_as(f"Empatica's {path.name}"):
        values = pd.read_csv(path, header=None, dtype=np.float64).to_numpy()
        start, fs, samples = datetime.fromtimestamp(values[0, 0], UTC), values[1, 0], values[2:].T
    columns = (
        zip(("acc_x_g", "acc_y_g", "acc_z_g"), samples / _COUNTS_PER_G, strict=True)
        if len(samples) == 3
        else [("BVP", samples[0])]
    )
    return replace(Table.of(list(columns), path.stem, [fs]), start=start)
