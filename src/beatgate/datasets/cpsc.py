"""The hard ten-second clips of the China Physiological Signal Challenge 2019 (Gao et al. 2019)."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from beatgate.datasets.records import AnnotatedRecord, find_files, split_by_position, without_twins
from beatgate.datasets.twins import person
from beatgate.errors import BeatgateError

_FS = 500.0


@dataclass(frozen=True)
class Cpsc2019:
    """The hard clips of CPSC 2019, split by their number of beats, which keeps the leads of one strip together."""

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        beats_s = {
            path: _read(path.parents[1] / "ref" / path.name.replace("data_", "R_"), "R_peak") / _FS
            for path in find_files(self.root, ["cpsc2019/data"], "data_*.mat")
        }
        for path in without_twins({path: split_by_position(len(np.unique(s))) for path, s in beats_s.items()}, split):
            yield AnnotatedRecord(path.stem, _read(path, "ecg"), _FS, beats_s[path], f"cpsc2019/{person(path.stem)}")


def _read(path: Path, variable: str) -> np.ndarray:
    try:
        return loadmat(path)[variable].ravel().astype(float)
    except Exception as error:  # SciPy raises many types for a damaged file
        raise BeatgateError(f"cannot read {variable} from {path}: {error}") from error
