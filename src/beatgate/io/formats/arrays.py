"""NumPy and MATLAB files. Pickled objects are refused."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from beatgate.errors import require
from beatgate.io import limits
from beatgate.io.libraries import reading_as
from beatgate.io.names import interpret, lead_position
from beatgate.io.recording import Channel, Hints, Recording
from beatgate.io.timestamps import place_intervals

_RATE_NAMES = ("fs", "sampling_rate", "samplingrate", "sample_rate", "samplerate", "sfreq", "srate")


def read_numpy(path: Path, hints: Hints) -> Recording:
    with reading_as("a plain NumPy array"):
        stored = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(stored, np.ndarray):
            return _recording("numpy", {"": stored}, hints)
        with stored:
            size = sum(member.file_size for member in stored.zip.infolist())
            require(size <= limits.MAX_UNPACKED_BYTES, "it unpacks to over 4 GB; save it as .npy")
            return _recording("numpy", dict(stored), hints)


def read_matlab(path: Path, hints: Hints) -> Recording:
    from scipy.io import loadmat, matlab, whosmat

    with reading_as("a MATLAB file"):
        require(matlab.matfile_version(str(path))[0] < 2, "it is in MATLAB's format 7.3; save it with the option -v7")
        size = sum(8 * np.prod(shape, dtype=float) for _, shape, _ in whosmat(path))
        require(size <= limits.MAX_UNPACKED_BYTES, "it unpacks to over 4 GB; convert it to EDF")
        return _recording("matlab", dict(_fields(loadmat(path, simplify_cells=True))), hints)


def _fields(structure: Mapping[str, Any]) -> Iterator[tuple[str, np.ndarray]]:
    for name, value in structure.items():
        yield from (
            _fields(value)
            if isinstance(value, dict)
            else [(name, np.asarray(value, getattr(value, "dtype", None if np.isscalar(value) else object)))]
        )


def _recording(kind: str, arrays: Mapping[str, np.ndarray], hints: Hints) -> Recording:
    numeric = {name: values for name, values in arrays.items() if values.dtype.kind in "iuf" and values.ndim <= 2}
    rates = [float(values.item()) for name, values in numeric.items() if name.casefold() in _RATE_NAMES]
    roles = {name: interpret(name).role for name, values in numeric.items() if values.size > 1}
    named = [name for name in roles if name == hints.lead]
    signals = named or next(
        ([n for n in roles if roles[n] == role] for role in ("ecg", None, "rr") if role in roles.values()), []
    )
    signals = list(roles) if hints.only_acceleration and len(roles) == 1 else signals
    advice = (
        f"it has {', '.join(roles)}; pass one as --lead" if any(roles) else "it has no numbers in one or two dimensions"
    )
    require(len(signals) == 1, f"it must hold one array, or one named ecg, but {advice}")
    table = numeric[signals[0]].reshape(len(numeric[signals[0]]), -1)
    table = table.T if table.shape[1] > table.shape[0] else table
    if roles[signals[0]] == "rr" and not named:
        return Recording(
            kind, intervals=place_intervals(table[:, 0] / (1000 if np.nanmedian(table) > 40 else 1), None, [])
        )
    fs = rates[0] if rates else (hints.acceleration_fs if hints.only_acceleration else None) or hints.fs or 0
    require(bool(fs), f"it states no sampling rate; pass --{'acc-' * hints.only_acceleration}fs")
    if hints.only_acceleration:
        require(table.shape[1] == 3, f"acceleration needs three columns, not {table.shape[1]}")
        return Recording(kind, acceleration=Channel.of("acceleration", table, fs))
    names = [f"column {column}" for column in range(table.shape[1])]
    columns = range(len(names)) if hints.lead is None or named else [lead_position(hints.lead, names)]
    return Recording(kind, leads=[Channel.of(names[column], table[:, column], fs) for column in columns])
