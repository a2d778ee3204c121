"""Search the public sets for one recording under two names, and write the likest pairs of records.

Each beat begins a stretch of signal. Two records are twins if some of their stretches are nearly the same.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from scipy import signal
from scipy.io import loadmat

import beatgate
from beatgate.paths import data_dir

STRETCH_S, FS, QUERIES, LEAST_LIKENESS = 7.0, 32, 6, 0.97
WFDB = (
    *("challenge-2014/set-p2", "challenge-2014/set-p", "challenge-2015/training", "challenge-2011/set-a"),
    *("mitdb", "mitdb-test", "qtdb", "ludb/data", "vfdb", "cudb", "wrist"),
)


def recordings():
    for folder in WFDB:
        for header in sorted((data_dir() / folder).glob("*.hea")):
            record = wfdb.rdrecord(str(header.with_suffix("")), channels=[0])
            yield f"{folder}/{header.stem}", record.p_signal[:, 0], record.fs
    for path in sorted((data_dir() / "cpsc2019/data").glob("*.mat")):
        yield f"cpsc2019/{path.stem}", loadmat(path)["ecg"].ravel(), 500
    for path in sorted((data_dir() / "challenge-2017/training2017").glob("*.mat")):
        yield f"challenge-2017/{path.stem}", loadmat(path)["val"].ravel(), 300
    for path in sorted((data_dir() / "tele").glob("*.dat")):
        yield f"tele/{path.stem}", pd.read_csv(path, header=None)[0].to_numpy(), 500


def stretches(ecg, fs):
    """Of unit length, and each divided by its own local size, so that one tall artefact cannot make two alike."""
    beats_s = beatgate.assess(ecg, fs).beats
    smooth = signal.sosfiltfilt(
        signal.butter(2, [1, 12], "band", fs=fs, output="sos"), np.nan_to_num(ecg.astype(float))
    )
    times_s = beats_s[beats_s < len(ecg) / fs - STRETCH_S, None] + np.arange(STRETCH_S * FS) / FS
    rows = np.interp(times_s * fs, np.arange(len(ecg)), smooth)
    rows = np.arcsinh(rows / (np.median(np.abs(rows), axis=1, keepdims=True) + 1e-9))
    return (rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)).astype(np.float32)


if __name__ == "__main__":
    found = {name: rows for name, ecg, fs in recordings() if len(rows := stretches(ecg, fs))}
    names, everything = list(found), np.concatenate(list(found.values()))
    firsts = np.cumsum([0, *map(len, found.values())])[:-1]
    queries = [rows[np.unique(np.linspace(0, len(rows) - 1, QUERIES).astype(int))] for rows in found.values()]
    pairs = {}
    for at in range(0, len(names), 50):
        likeness = np.maximum.reduceat(np.abs(np.concatenate(queries[at : at + 50]) @ everything.T), firsts, axis=1)
        by_record = np.maximum.reduceat(likeness, np.cumsum([0, *map(len, queries[at : at + 50])])[:-1])
        for row, column in zip(*np.nonzero(by_record > LEAST_LIKENESS), strict=True):
            if at + row != column:
                pair = tuple(sorted((names[at + row], names[column])))
                pairs[pair] = max(pairs.get(pair, 0), by_record[row, column])
    table = pd.DataFrame([(*pair, value) for pair, value in pairs.items()], columns=["first", "second", "likeness"])
    table.sort_values("likeness", ascending=False).to_csv(
        Path(__file__).with_name("pairs.csv"), index=False, float_format="%.3f"
    )
