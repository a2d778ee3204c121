"""NumPy and MATLAB files. In each structure, the arrays of one length make a table. Pickled objects are refused."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from beatgate.errors import require
from beatgate.io import limits
from beatgate.io.libraries import reading_as
from beatgate.io.names import plain
from beatgate.io.recording import Hints
from beatgate.io.table import Table

_RATE = re.compile(r"(?:(\w+)_)??(?:fs|s(?:ampl(?:e|ing)_?)?(?:rate|freq\w*?))(?:_hz)?(?:_?(\w+))??")
_TOO_LARGE = "it unpacks to over 4 GB; convert it to EDF or .npy"


def decode_numpy(path: Path, hints: Hints) -> list[Table]:
    with reading_as("a plain NumPy array"):
        stored = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(stored, np.ndarray):
            return list(_tables({name: stored[name] for name in stored.dtype.names or ()} or {"": stored}))
        with stored:
            require(sum(member.file_size for member in stored.zip.infolist()) <= limits.MAX_UNPACKED_BYTES, _TOO_LARGE)
            return list(_tables(dict(stored)))


def decode_matlab(path: Path, hints: Hints) -> list[Table]:
    from scipy.io import loadmat, matlab, whosmat

    with reading_as("a MATLAB file"):
        if matlab.matfile_version(str(path))[0] == 2:
            from beatgate.io.formats.matlab_hdf5 import load_variables

            return list(_tables(load_variables(path)))
        size = sum(8 * np.prod(shape, dtype=float) for _, shape, _ in whosmat(path))
        require(size <= limits.MAX_UNPACKED_BYTES, _TOO_LARGE)
        return list(_tables(loadmat(path, simplify_cells=True)))


def _tables(structure: Mapping[str, Any], path: str = "", outer_rates_hz: Sequence[float] = ()) -> Iterator[Table]:
    arrays = {name: np.asarray(value) for name, value in structure.items() if not isinstance(value, dict | list)}
    arrays = {name: values.squeeze() for name, values in arrays.items() if values.dtype.kind in "iuf" and values.size}
    by_owner, by_length = defaultdict(list), defaultdict(list)  # as fs_ecg names its owner
    for name, values in arrays.items():
        if values.ndim == 0 and (rate := _RATE.fullmatch(plain(name))):
            by_owner[rate[1] or rate[2]].append(float(values))
        elif values.ndim in (1, 2):
            by_length[max(values.shape)].append(name)
    rates_hz = by_owner[None] or outer_rates_hz
    for length, names in by_length.items():
        columns = []
        for name in names:
            series = np.atleast_2d(arrays[name].T if len(arrays[name]) == length else arrays[name])
            columns += [(f"{name} {n}" if name and len(series) > 1 else name, row) for n, row in enumerate(series, 1)]
        own_hz = [
            hz for owner, rates in by_owner.items() for hz in rates if any(owner in plain(n) for n in names if owner)
        ]
        title = path if path and len(by_length) == 1 else f"{path}.{names[0]}".lstrip(".")
        yield Table.of(columns, title, own_hz or rates_hz)
    for name, value in structure.items():
        for number, part in enumerate(value if isinstance(value, list) else [value], 1):
            if isinstance(part, dict):
                title = f"{path}.{name}".lstrip(".") + f"({number})" * isinstance(value, list)
                yield from _tables(part, title, rates_hz)
