"""The TELE database of dry-electrode ECG (Khamis et al. 2016)."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.datasets.records import AnnotatedRecord, find_files, split_by_position
from beatgate.errors import BeatgateError

_FS = 500.0


@dataclass(frozen=True)
class Tele:
    """Dry-electrode ECG. All of it tests, unless `external` is off. Then it is split by record."""

    root: str | None = None
    external: bool = True

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        paths = find_files(self.root, ["tele"], "[0-9]*.dat")
        # The official names are X_Y.dat; some copies have X.dat.
        paths.sort(key=lambda path: path.stem.split("_")[0].zfill(9))
        for index, path in enumerate(paths):
            if split == "all" or split == ("test" if self.external else split_by_position(index)):
                yield _read(path)


def _read(path: Path) -> AnnotatedRecord:
    try:
        ecg, qrs, masked = pd.read_csv(path, header=None, usecols=[0, 1, 2], dtype=float).to_numpy().T
    except ValueError as error:
        raise BeatgateError(f"{path} is not a TELE record (mV, QRS flag, masks): {error}") from error
    # A masked stretch is unlabelled, not free of beats.
    edges_s = np.flatnonzero(np.diff(np.r_[1, masked > 0, 1].astype(int))) / _FS
    spans_s = list(zip(edges_s[::2].tolist(), edges_s[1::2].tolist(), strict=True))
    return AnnotatedRecord(path.stem, ecg, _FS, np.flatnonzero(qrs) / _FS, f"tele/{path.stem}", spans_s)
