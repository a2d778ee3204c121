"""What a user can say about an analysis. Each field is a flag of `beatgate analyze` and a keyword of `analyze`."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from beatgate.errors import BeatgateError, as_number
from beatgate.io.recording import Hints

File = str | os.PathLike[str]
FILE_OPTIONS = ("acc", "markers", "protocol", "intensity", "corrections")
_RANGES = {
    "fs": (8, 32000),
    "acc_fs": (8, 6400),
    "acc_scale": (1e-12, 1e3),
    "age": (1, 120),
    "bmi": (8, 100),
    "max_hr": (60, 250),
    "threshold": (0, 1),
}


def _option(purpose: str, default: Any = None, **parsing: Any) -> Any:
    return field(default=default, metadata={"help": purpose, **parsing})


@dataclass(frozen=True)
class Options:
    fs: float | None = _option("sampling rate in Hz, for a file that states none", type=float)
    lead: str | int | None = _option("a lead's name or position from 0 (default: the best in each window)")
    part: str | None = _option("a sheet, structure or device, in a file that holds several recordings")
    start: str | None = _option("when the recording began, such as 2026-01-31T09:30, in place of the file's time")
    timezone: str | None = _option("where it was recorded, such as Europe/London or +02:00")
    date_order: str | None = _option("for dates such as 03/04/2026", choices=("dmy", "mdy"))
    sep: str | None = _option(
        "what separates the cells of a text file, where that is ambiguous: a character, tab or space"
    )
    decimal: str | None = _option("its decimal mark, where that is ambiguous", choices=(".", ","), metavar="MARK")
    encoding: str | None = _option("its encoding, if that is not UTF-8, UTF-16 or Western Windows")
    signal: str | None = _option("ecg or ppg, for a file that has both or names neither", type=str.lower)
    model: File | None = _option("a shipped model, a rule, a run's folder or an ONNX file (default: by the signal)")
    corrections: File | None = _option("a table of your corrections, as the report saves it")
    detector: str | None = _option("use and judge this detector's beats")
    threshold: float | None = _option("the least quality to accept (default: the model's)", type=float)
    acc: File | None = _option("a file of acceleration")
    acc_fs: float | None = _option("its rate in Hz, if it states none", type=float)
    acc_scale: float | None = _option("g per raw count", type=float)
    acc_zero: float = _option("the raw count at 0 g", 0.0, type=float)
    markers: File | None = _option("a table of bouts: start_s, stop_s, label")
    protocol: File | None = _option("a table of TOPP phases: start_s or duration_s, label")
    intensity: File | None = _option("a table of your own intensity labels: start_s, stop_s, label")
    light_mg: float = _option("mean amplitude deviation at which light activity begins", 28.2, type=float)
    mvpa_mg: float = _option("and moderate activity", 91.0, type=float)
    mvpa_cadence: float = _option("steps/min at which moderate activity begins", 100.0, type=float)
    age: float | None = _option("in years", type=float)
    sex: str | None = _option("for estimators", choices=("female", "male"), type=str.lower)
    bmi: float | None = _option("in kg/m2", type=float)
    max_hr: float | None = _option("a measured maximum heart rate, in bpm", type=float)
    estimator: Sequence[File] = _option("remotes, uth or a fitted cohort model; may repeat", (), action="append")

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_number(value, name, low, high))
        if not math.isfinite(self.acc_zero) or (self.acc_zero and not self.acc_scale):
            raise BeatgateError("acc_zero must be a number, and needs acc_scale")
        if self.date_order not in (None, "dmy", "mdy") or self.sex not in (None, "female", "male"):
            raise BeatgateError("date_order must be dmy or mdy, and sex female or male")
        if isinstance(self.estimator, str | os.PathLike):
            object.__setattr__(self, "estimator", [self.estimator])

    @property
    def day_first(self) -> bool | None:
        return None if self.date_order is None else self.date_order == "dmy"

    def hints(self, *, progress: bool = False) -> Hints:
        lead, text = None if self.lead is None else str(self.lead), (self.sep, self.decimal, self.encoding)
        return Hints(self.fs, self.acc_fs, lead, False, self.day_first, *text, progress=progress, part=self.part)

    def for_stem(self, stem: str) -> "Options":
        """With {stem} in each file's name filled in, so that every recording of a batch finds its own."""
        files: dict[str, Any] = {name: getattr(self, name) for name in FILE_OPTIONS}
        files = {name: file and str(file).replace("{stem}", stem) for name, file in files.items()}
        if "{stem}" in str(self.corrections) and not Path(files["corrections"]).exists():  # few are reviewed
            files["corrections"] = None
        return replace(self, **files)
