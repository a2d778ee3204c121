"""The hard ten-second clips of the China Physiological Signal Challenge 2019 (Gao et al. 2019)."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from beatgate.datasets.records import SPLITS, AnnotatedRecord, find_files, split_by_position
from beatgate.errors import BeatgateError

_FS = 500.0


@dataclass(frozen=True)
class Cpsc2019:
    """The hard clips of CPSC 2019, split by their number of beats, which keeps the leads of one strip together.

    A few clips occur twice, with other annotations. Such a signal serves only the first of testing, validation and
    training to which a copy belongs.
    """

    root: str | None = None

    def records(self, split: str) -> Iterator[AnnotatedRecord]:
        clips = [_clip(path) for path in find_files(self.root, ["cpsc2019/data"], "data_*.mat")]
        owners: dict[bytes, str] = {}
        for part in reversed(SPLITS):
            for clip in clips:
                if split_by_position(len(clip.beats_s)) == part:
                    owner = owners.setdefault(clip.ecg.tobytes(), part)
                    if owner == part and split in ("all", part):
                        yield clip


def _clip(path: Path) -> AnnotatedRecord:
    beats_s = _read(path.parents[1] / "ref" / path.name.replace("data_", "R_"), "R_peak") / _FS
    return AnnotatedRecord(path.stem, _read(path, "ecg"), _FS, beats_s, f"cpsc2019/{path.stem}")


def _read(path: Path, variable: str) -> np.ndarray:
    try:
        return loadmat(path)[variable].ravel().astype(float)
    except Exception as error:  # SciPy raises many types for a damaged file
        raise BeatgateError(f"cannot read {variable} from {path}: {error}") from error
