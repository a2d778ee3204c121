"""EDF, EDF+ and BDF.

Read here, not with edfio, which loads a BDF file whole and does not place the records of a discontinuous one.
The patient field and the text of annotations are never read.
"""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from beatgate.errors import BeatgateError
from beatgate.io import limits
from beatgate.io.dates import parse_zone
from beatgate.io.recording import Channel, Hints
from beatgate.io.table import Table

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filter": 80,
    "samples": 8,
}


def is_edf(head: bytes) -> bool:
    return head[:8] == b"\xffBIOSEMI" or (head[:8] == b"0       " and b"\n" not in head[:256] and len(head) >= 256)


@dataclass(frozen=True)
class _Records:
    path: Path
    header_bytes: int
    sample_bytes: int
    edges: np.ndarray  # where each signal's bytes begin and end in a record

    def raw(self, signal: int, first: int, stop: int) -> np.ndarray:
        size = int(self.edges[-1])
        content = np.fromfile(self.path, np.uint8, (stop - first) * size, offset=self.header_bytes + first * size)
        return np.ascontiguousarray(content.reshape(-1, size)[:, self.edges[signal] : self.edges[signal + 1]])

    def digital(self, signal: int, first: int, stop: int) -> np.ndarray:
        raw = self.raw(signal, first, stop)
        if self.sample_bytes == 2:
            return raw.view("<i2")
        return np.pad(raw.reshape(len(raw), -1, 3), ((0, 0), (0, 0), (1, 0))).view("<i4")[..., 0] >> 8


def decode_edf(path: Path, hints: Hints) -> list[Table]:
    try:
        return [_decode(path)]
    except BeatgateError:
        raise
    except (ValueError, IndexError, OverflowError) as error:
        raise BeatgateError("its EDF header or time-keeping is damaged") from error


def _decode(path: Path) -> Table:
    with path.open("rb") as file:
        head = file.read(256).decode("latin-1")
        count, record_s = int(head[252:256]), float(head[244:252])
        fields = {
            name: [file.read(size).decode("latin-1").strip() for _ in range(count)]
            for name, size in _FIELD_BYTES.items()
        }
    samples, sample_bytes = [int(text) for text in fields["samples"]], 3 if head[0] == "\xff" else 2
    if count < 1 or min(samples) < 1 or not 0 < record_s < np.inf:
        raise ValueError("no signals")
    records = _Records(path, 256 * (count + 1), sample_bytes, np.cumsum([0, *samples]) * sample_bytes)
    present, stated = max(path.stat().st_size - records.header_bytes, 0) // int(records.edges[-1]), int(head[236:244])
    notes = [f"The file is cut short: it has {present} of its {stated} records."] if present < stated else []
    notes += [f"The header counts {stated} records, and all {present} of the file are used."] * (0 < stated < present)
    if present == 0:
        raise BeatgateError("it has no data records")
    limits.check_span(present * record_s)

    onsets_s, signals = np.arange(present) * record_s, list(range(count))
    keepers = [signal for signal in signals if fields["label"][signal].endswith("DF Annotations")]
    if keepers:
        is_discontinuous = head[195:197] == "+D"
        read_s = _onsets_s(records, keepers[0], present if is_discontinuous else 1)
        onsets_s = read_s if is_discontinuous else onsets_s + read_s[0]
        if np.any(np.diff(onsets_s) < 0.999 * record_s):
            raise ValueError("records overlap")
    channels = [
        _channel(records, signal, {name: texts[signal] for name, texts in fields.items()}, record_s, onsets_s)
        for signal in signals
        if signal not in keepers
    ]
    start = _start(head)
    start = start and start + timedelta(seconds=onsets_s[0])
    return Table.of_channels(channels, start, notes)


def _onsets_s(records: _Records, signal: int, count: int) -> np.ndarray:
    step = max(2**24 // int(records.edges[-1]), 1)
    rows = (row for first in range(0, count, step) for row in records.raw(signal, first, min(first + step, count)))
    return np.array([float(row.tobytes().split(b"\x14")[0]) for row in rows])


def _channel(records: _Records, signal: int, field: dict[str, str], record_s: float, onsets_s: np.ndarray) -> Channel:
    per_record = int(field["samples"])
    low, high, digital_low, digital_high = (
        float(field[f"{kind}_{end}"].replace(",", ".")) for kind in ("physical", "digital") for end in ("min", "max")
    )
    gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 1.0
    limits.check_span(onsets_s[-1] - onsets_s[0])
    firsts = np.rint((onsets_s - onsets_s[0]) * per_record / record_s).astype(np.int64)

    def read(first: int, stop: int) -> np.ndarray:
        begin, end = max(int(np.searchsorted(firsts, first, "right")) - 1, 0), int(np.searchsorted(firsts, stop))
        values = (records.digital(signal, begin, end) - digital_low) * gain + low
        if firsts[end - 1] - firsts[begin] == (end - 1 - begin) * per_record and stop <= firsts[end - 1] + per_record:
            return values.ravel()[first - firsts[begin] : stop - firsts[begin]]
        placed, at = np.full(stop - first, np.nan), firsts[begin:end, None] + np.arange(per_record) - first
        inside = (at >= 0) & (at < len(placed))
        placed[at[inside]] = values[inside]
        return placed

    return Channel(field["label"], per_record / record_s, int(firsts[-1]) + per_record, read, field["unit"])


def _start(head: str) -> datetime | None:
    """EDF+ repeats the date with a year of four digits, which holds where the two differ."""
    described = head[88:168]
    try:
        if full := re.match(rf"Startdate (\d\d)-({'|'.join(_MONTHS)})-(\d{{4}})", described, re.I):
            day, month, year = int(full[1]), _MONTHS.index(full[2].upper()) + 1, int(full[3])
        else:
            day, month, year = (int(head[at : at + 2]) for at in (168, 171, 174))
            year += 1900 if year >= 85 else 2000
        start = datetime(year, month, day, int(head[176:178]), int(head[179:181]), int(head[182:184]))
    except ValueError:
        return None
    if (year, month, day) == (1985, 1, 1):  # the first date that EDF allows, which stands for an anonymised one
        return None
    zone = re.search(r"TZ=([+-][01]\d[0-5]\d)", described)  # as Faros writes it
    return start.replace(tzinfo=parse_zone(zone[1])) if zone else start
