"""WFDB records: signals, or annotated beats alone."""

import re
import shutil
import tempfile
import weakref
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from beatgate.errors import BeatgateError, require
from beatgate.io.annotations import BEAT_SYMBOLS
from beatgate.io.dates import duration_s, parse_moment
from beatgate.io.interpreter import interpret
from beatgate.io.libraries import reading_as
from beatgate.io.recording import Channel, Hints, Recording
from beatgate.io.table import Table
from beatgate.markers import Marker

BEAT_SUFFIXES = (".atr", ".ecg", ".qrs", ".qrsc", ".wqrs", ".ann")
# One word in capitals, such as 6MWT: free text could name the patient, and rhythm notes begin with a bracket.
_MARKER = re.compile(r"[A-Z0-9_]{2,24}")
_NOT_EXERCISE = frozenset({"MISSB", "PSE", "TS", "NOISE"})
_UNDATED = date(2000, 1, 1)
_BYTES_A_SAMPLE = {"8": 1, "16": 2, "24": 3, "32": 4, "61": 2, "80": 1, "160": 2, "212": 1.5}


def read_wfdb(header_path: Path, hints: Hints) -> Recording:
    recording = Recording("wfdb")
    with reading_as("a whole WFDB record"):
        lines, count, fs, length, clock = _header(header_path)
        _set_start(recording, clock)
        if count:
            record = _Record(header_path, lines, length, recording.notes)
            recording = interpret(
                "wfdb", [Table.of_channels(record.channels(), recording.start, recording.notes)], hints
            )
        else:
            recording.intervals = _annotated_intervals(header_path, fs)
    if header_path.with_suffix(".atr").exists():
        try:
            recording.markers = _markers(header_path, fs)
        except BeatgateError:
            recording.notes.append("The .atr annotations could not be read, so their markers are not used.")
    return recording


def read_channels(header_path: Path) -> list[Channel]:
    """Every signal, whatever its name, read at once."""
    with reading_as("a whole WFDB record"):
        lines, count, _, length, _ = _header(header_path)
        return _Record(header_path, lines, length, [], whole=True).channels() if count else []


def _header(path: Path) -> tuple[list[list[str]], int, float, int, list[str]]:
    """Its lines, and from the first the number of signals, their rate and length, and the words of the start."""
    lines = [line.split() for line in path.read_text("latin-1").splitlines() if line.strip()[:1] not in "#"]
    name, count, rate, length, *clock = [*lines[0], *["250", "0"][len(lines[0]) - 2 :]]
    listed = len(lines) - 1
    require("/" in name or int(count) <= listed, f"its header claims {int(count):,} signals, and describes {listed}")
    return lines, int(count), float(re.split(r"[/(]", rate)[0]), int(length), clock


class _Record:
    """The library refuses or misreads some valid first lines of a header, so it is given a copy with a plain one."""

    def __init__(
        self, header_path: Path, lines: list[list[str]], stated: int, notes: list[str], whole: bool = False
    ) -> None:
        self.name = str(header_path.resolve().with_suffix(""))
        self.frames = stated if "/" in lines[0][0] else _frames_on_disk(header_path, lines[1:]) or stated
        # Format 212 pads its last byte, and a file may be padded to a whole block.
        if 0 < stated <= self.frames < stated + 512:
            self.frames = stated
        elif stated and self.frames != stated:
            notes.append(f"The header counts {stated:,} samples and the file has {self.frames:,}, which are used.")
        is_plain = re.fullmatch(r"[\w-]+", lines[0][0]) and len(lines[0]) == 4 and self.frames == stated > 0
        if not is_plain and "/" not in lines[0][0]:
            folder = Path(tempfile.mkdtemp())
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            for file in {line[0] for line in lines[1:]} - {"~"}:
                _link(header_path.resolve().parent / Path(file).name, folder / Path(file).name)
            first = ["record", *[*lines[0], "250"][1:3], *[str(self.frames)] * bool(self.frames)]
            (folder / "record.hea").write_text("\n".join(map(" ".join, [first, *lines[1:]])), "latin-1")
            self.name = str(folder / "record")
        # Format 8 stores differences, which add up only from the start. Without a length the library reads no part.
        self.is_whole = (
            whole
            or not self.frames
            or any(re.match(r"8\b|8x", line[1]) for line in lines[1:] if "/" not in lines[0][0])
        )
        self.first = self._read(0, None if self.is_whole else 1, None)

    def channels(self) -> list[Channel]:
        return [self._channel(signal) for signal in range(self.first.n_sig)]

    def _channel(self, signal: int) -> Channel:
        first = self.first
        per_frame = (first.samps_per_frame or [1] * first.n_sig)[signal] or 1
        label, fs, unit = (
            first.sig_name[signal] or f"signal {signal}",
            float(first.fs) * per_frame,
            first.units[signal] or "",
        )
        if self.is_whole:
            return Channel.of(label, first.e_p_signal[signal], fs, unit)

        def read(begin: int, stop: int) -> np.ndarray:
            part = self._read(begin // per_frame, -(-stop // per_frame), [signal])
            return part.e_p_signal[0][begin % per_frame :][: stop - begin]

        return Channel(label, fs, self.frames * per_frame, read, unit)

    def _read(self, first: int, stop: int | None, signals: list[int] | None) -> Any:
        import wfdb  # takes half a second to load

        with reading_as("a whole WFDB record"):
            return wfdb.rdrecord(self.name, first, stop, signals, smooth_frames=False)


def _link(source: Path, target: Path) -> None:
    try:
        target.symlink_to(source.resolve(strict=True))
    except OSError:  # Windows allows few users to link
        shutil.copyfile(source, target)


def _frames_on_disk(header_path: Path, signals: list[list[str]]) -> int | None:
    """By the size of the first signal file. None for a format whose samples have no fixed size."""
    forms = [re.match(r"(\d+)(?:x(\d+))?(?::\d+)?(?:\+(\d+))?", s[1]) for s in signals if s[0] == signals[0][0]]
    if not all(form and form[1] in _BYTES_A_SAMPLE for form in forms) or not forms[0] or signals[0][0] == "~":
        return None
    size = (header_path.parent / Path(signals[0][0]).name).stat().st_size - int(forms[0][3] or 0)
    return int(size / sum(_BYTES_A_SAMPLE[form[1]] * int(form[2] or 1) for form in forms if form))


def _set_start(recording: Recording, clock: list[str]) -> None:
    """The time and date may come in either order. A date of 0/0/0 is none, and so is midnight without one."""
    times, dates = (
        [word for word in clock if ":" in word],
        [word for word in clock if re.match(r"0*[1-9]\d*[/-]", word)],
    )
    with suppress(BeatgateError, ValueError):
        day = parse_moment(f"{dates[0]} 00:00", day_first=True).date() if dates else _UNDATED
        if times and ((seconds := duration_s(times[0])) or dates):
            recording.start = datetime.combine(day, time()) + timedelta(seconds=seconds)
            recording.notes += [f"The header has a time but no date, so {_UNDATED} stands in."] * (not dates)


def read_annotations(header_path: Path, suffix: str) -> Any:
    import wfdb

    with reading_as("a whole WFDB record"):
        return wfdb.rdann(str(header_path.resolve().with_suffix("")), suffix[1:])


def _annotated_intervals(header_path: Path, fs: float) -> tuple[np.ndarray, np.ndarray]:
    suffixes = [suffix for suffix in BEAT_SUFFIXES if header_path.with_suffix(suffix).exists()]
    require(bool(suffixes), f"it has no signal, and no annotations in {', '.join(BEAT_SUFFIXES)}")
    notes = read_annotations(header_path, suffixes[0])
    beats_s = notes.sample[np.isin(notes.symbol, list(BEAT_SYMBOLS))] / (notes.fs or fs)
    return beats_s[1:], 1000 * np.diff(beats_s)


def _markers(header_path: Path, fs: float) -> list[Marker]:
    notes = read_annotations(header_path, ".atr")
    labels = (note.strip("\0 ") for note in notes.aux_note)
    return [
        Marker(float(sample / (notes.fs or fs)), label=label)
        for sample, label in zip(notes.sample, labels, strict=True)
        if _MARKER.fullmatch(label) and label not in _NOT_EXERCISE
    ]
