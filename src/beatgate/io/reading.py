"""The registry of readers, which recognise a file by its content."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from beatgate.errors import BeatgateError, require
from beatgate.io import limits
from beatgate.io.formats import (
    arrays,
    bids,
    biopac,
    delimited,
    dicom,
    edf,
    empatica,
    interval_files,
    labchart,
    opensignals,
    sheets,
    wfdb_record,
)
from beatgate.io.interpreter import interpret
from beatgate.io.recording import Hints, Recording
from beatgate.io.table import Table


@dataclass(frozen=True)
class Reader:
    """A file format.

    Attributes
    ----------
    recognises
        Given the path and the file's first 4,096 bytes, whether it is of this format.
    read
        Gives the `Recording`, from the path and the user's `Hints`. It raises `BeatgateError` for a bad file.
    """

    recognises: Callable[[Path, bytes], bool]
    read: Callable[[Path, Hints], Recording]


def _tabular(
    kind: str, recognises: Callable[[Path, bytes], object], decode: Callable[[Path, Hints], list[Table]]
) -> Reader:
    return Reader(
        lambda path, head: bool(recognises(path, head)), lambda path, hints: interpret(kind, decode(path, hints), hints)
    )


_READERS = [
    Reader(lambda path, head: path.suffix == ".hea", wfdb_record.read_wfdb),
    _tabular("bdf", lambda path, head: head.startswith(b"\xffBIOSEMI"), edf.decode_edf),
    _tabular("edf", lambda path, head: edf.is_edf(head), edf.decode_edf),
    _tabular("xlsx", lambda path, head: head.startswith(b"PK") and sheets.is_workbook(path), sheets.decode_workbook),
    _tabular("numpy", lambda path, head: head.startswith((b"\x93NUMPY", b"PK\x03\x04")), arrays.decode_numpy),
    _tabular(
        "matlab", lambda path, head: head[:7] == b"MATLAB " or path.suffix.lower() == ".mat", arrays.decode_matlab
    ),
    _tabular("parquet", lambda path, head: head.startswith(b"PAR1"), sheets.decode_parquet),
    _tabular("dicom", lambda path, head: head[128:132] == b"DICM", dicom.decode_dicom),
    _tabular("fit", lambda path, head: head[8:12] == b".FIT", interval_files.decode_fit),
    _tabular("biopac", lambda path, head: path.suffix.lower() == ".acq", biopac.decode_biopac),
    _tabular("bids", lambda path, head: bids.is_bids(path), bids.decode_bids),
    _tabular("polar-hrm", lambda path, head: b"[Params]" in head[:64], interval_files.decode_polar_hrm),
    _tabular("empatica", lambda path, head: re.match(rb"\W*\d{10}[.\d]*, ?IBI", head), interval_files.decode_empatica),
    _tabular("empatica", empatica.is_empatica, empatica.decode_empatica_signals),
    _tabular("opensignals", lambda path, head: opensignals.is_opensignals(path), opensignals.decode_opensignals),
    _tabular("labchart", lambda path, head: labchart.is_labchart(path), labchart.decode_labchart),
    _tabular("apple-watch", lambda path, head: delimited.is_apple_watch(path), delimited.decode_apple_watch),
    _tabular("text", lambda path, head: True, delimited.decode_text),
]


def register_reader(reader: Reader) -> None:
    """Ask this reader first, in this process. The commands find readers by the entry point `beatgate.readers`."""
    _READERS.insert(0, reader)


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    lead: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    part: str | None = None,
    signal: str | None = None,
) -> Recording:
    """Read a file in any format that `analyze` takes. The keywords are that command's flags."""
    require(date_order in (None, "dmy", "mdy"), "date_order must be dmy or mdy")
    day_first, lead = None if date_order is None else date_order == "dmy", None if lead is None else str(lead)
    return read_recording(
        path, Hints(fs, None, lead, False, day_first, sep, decimal, encoding, part=part, signal=signal)
    )


def read_recording(path: str | os.PathLike[str], hints: Hints | None = None) -> Recording:
    path, hints = locate(path), hints or Hints()
    with path.open("rb") as file:
        head = file.read(4096)
    try:
        readers = (reader.read for reader in (*_installed_readers(), *_READERS) if reader.recognises(path, head))
        recording = next(readers)(path, hints)
        _check(recording, hints)
    except BeatgateError as error:
        raise BeatgateError(f"cannot read {path}: {error}") from error
    if hints.fs and recording.leads and abs(recording.leads[0].fs / hints.fs - 1) > 0.02:
        recording.notes.append(f"The file's own rate, {recording.leads[0].fs:g} Hz, is used and not {hints.fs:g} Hz.")
    return recording


def locate(path: str | os.PathLike[str]) -> Path:
    """A WFDB record may be named by its header, by another of its files, or without a suffix."""
    path = Path(path).expanduser()
    if path.suffix in (".dat", ".mat", *wfdb_record.BEAT_SUFFIXES) and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    if not path.is_file() and Path(f"{path}.hea").is_file():
        return Path(f"{path}.hea")
    if path.is_dir():
        raise BeatgateError(f"cannot read {path}: it is a folder; name its files, as in {path / '*.edf'}")
    if not path.is_file():
        raise BeatgateError(f"cannot read {path}: {'it is not a file' if path.exists() else 'there is no such file'}")
    return path


def _check(recording: Recording, hints: Hints) -> None:
    """A side channel that is too slow to be ECG or acceleration must not refuse the ECG beside it."""
    recording.leads = [
        lead for lead in recording.leads if lead.fs >= limits.rates_hz(recording.signal)[0]
    ] or recording.leads
    if recording.leads and recording.acceleration and recording.acceleration.fs < limits.rates_hz("acceleration")[0]:
        recording.notes.append(f"Its acceleration, at {recording.acceleration.fs:g} Hz, is too slow to be used.")
        recording.acceleration = None
    require(not hints.only_acceleration or recording.acceleration is not None, "it has no three axes of acceleration")
    found = recording.leads or recording.acceleration or recording.intervals
    require(bool(found), "no channel is named as ECG, intervals or acceleration; pass --lead if one is ECG")
    for lead in recording.leads:
        limits.check_signal(recording.signal, lead.fs, lead.length)
    if axes := recording.acceleration:
        limits.check_signal("acceleration", axes.fs, axes.length)
    if recording.intervals:
        require(len(recording.intervals[0]) > 0, "it holds no intervals")
        limits.check_span(recording.intervals[0][-1])


@cache
def _installed_readers() -> list[Reader]:
    return [point.load() for point in entry_points(group="beatgate.readers")]
