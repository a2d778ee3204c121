"""Windows per second of `assess`, beside NeuroKit2 cleaning, detecting and scoring each window. Takes a model."""

import sys
import timeit
from functools import partial

import neurokit2 as nk
import numpy as np
import wfdb
from scipy import signal

import beatgate
from beatgate.paths import data_dir

FS, REPEATS = 250, 11


def with_neurokit(windows):
    for window in windows:
        cleaned = nk.ecg_clean(window, FS)
        nk.ecg_quality(cleaned, nk.ecg_findpeaks(cleaned, FS)["ECG_R_Peaks"], FS, method="zhao2018")


if __name__ == "__main__":
    record = wfdb.rdrecord(str(data_dir() / "nstdb" / "118e12"), channels=[0], sampto=1800 * 360)
    hour = np.tile(signal.resample_poly(record.p_signal[:, 0], FS, 360), 2)
    windows = hour.reshape(-1, 10 * FS)
    methods = {"NeuroKit2": partial(with_neurokit, windows)}
    methods |= {model: partial(beatgate.assess, hour, FS, model=model) for model in ("beatnet", *sys.argv[1:])}
    # The methods take turns, so that a busy spell of the machine slows them all.
    seconds = np.array([[timeit.timeit(work, number=1) for work in methods.values()] for _ in range(REPEATS)])
    for name, taken_s in zip(methods, seconds.T, strict=True):
        ratio = np.median(seconds[:, 0] / taken_s)
        print(f"{name}: {len(windows) / np.median(taken_s):.0f} windows/s, ratio {ratio:.0f}")
