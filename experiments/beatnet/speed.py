"""Windows per second of `assess`, beside NeuroKit2 cleaning, detecting and scoring each window. Takes a model."""

import sys
import timeit

import neurokit2 as nk
import numpy as np
import wfdb
from scipy import signal

import beatgate
from beatgate.paths import data_dir

FS, REPEATS = 250, 7


def with_neurokit(windows):
    for window in windows:
        cleaned = nk.ecg_clean(window, FS)
        nk.ecg_quality(cleaned, nk.ecg_findpeaks(cleaned, FS)["ECG_R_Peaks"], FS, method="zhao2018")


def per_second(count, work):
    return count / np.median(timeit.repeat(work, number=1, repeat=REPEATS))


if __name__ == "__main__":
    record = wfdb.rdrecord(str(data_dir() / "nstdb" / "118e12"), channels=[0], sampto=1800 * 360)
    hour = np.tile(signal.resample_poly(record.p_signal[:, 0], FS, 360), 2)
    windows = hour.reshape(-1, 10 * FS)
    theirs = per_second(len(windows), lambda: with_neurokit(windows))
    print(f"NeuroKit2: {theirs:.0f} windows/s")
    for model in ("beatnet", *sys.argv[1:]):
        ours = per_second(len(windows), lambda model=model: beatgate.assess(hour, FS, model=model))
        print(f"{model}: {ours:.0f} windows/s, {ours / theirs:.0f} times as fast")
