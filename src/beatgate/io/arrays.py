"""NumPy files. Pickled objects are refused."""

import zipfile
from pathlib import Path

import numpy as np

from beatgate.errors import BeatgateError
from beatgate.io import limits
from beatgate.io.names import interpret, lead_position
from beatgate.io.recording import Channel, Hints, Recording

_RATE_KEYS = ("fs", "sampling_rate", "sample_rate", "sfreq")


def read_numpy(path: Path, hints: Hints) -> Recording:
    try:
        stored = np.load(path, mmap_mode="r", allow_pickle=False)
        values, fs = (stored, None) if isinstance(stored, np.ndarray) else _unpack(stored)
    except (ValueError, EOFError, TypeError, zipfile.BadZipFile) as error:
        raise BeatgateError(f"it is not a plain NumPy array: {error}") from error
    if values.dtype.kind not in "iuf" or values.ndim not in (1, 2) or values.size == 0:
        raise BeatgateError(f"its array must be numbers in one or two dimensions, not {values.dtype} {values.shape}")
    fs = fs or (hints.acceleration_fs if hints.only_acceleration else None) or hints.fs
    if fs is None:
        raise BeatgateError(f"it states no sampling rate; pass --{'acc-' * hints.only_acceleration}fs")
    table = values.reshape(len(values), -1)
    table = table.T if table.shape[1] > table.shape[0] else table
    if hints.only_acceleration:
        if table.shape[1] != 3:
            raise BeatgateError(f"acceleration needs three columns, not {table.shape[1]}")
        return Recording("numpy", acceleration=Channel.of("acceleration", table, fs))
    names = [f"column {column}" for column in range(table.shape[1])]
    columns = range(len(names)) if hints.lead is None else [lead_position(hints.lead, names)]
    return Recording("numpy", leads=[Channel.of(names[column], table[:, column], fs) for column in columns])


def _unpack(archive: np.lib.npyio.NpzFile) -> tuple[np.ndarray, float | None]:
    with archive:
        members = archive.zip.infolist() if archive.zip else []
        if sum(member.file_size for member in members) > limits.MAX_TEXT_CHARACTERS // 4:
            raise ValueError("it unpacks to over 4 GB; save it as .npy")
        rates = [key for key in archive.files if key.casefold() in _RATE_KEYS]
        others = [key for key in archive.files if key not in rates]
        signals = [key for key in others if interpret(key).role == "ecg"] or others
        if len(signals) != 1 or not isinstance(values := archive[signals[0]], np.ndarray):
            raise ValueError("it must hold one array, or one named ecg")
        return values, float(archive[rates[0]].item()) if rates else None
