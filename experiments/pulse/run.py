"""Pulse rates on `pulse-checks`, which no model trains or tunes on, against the rate of the ECG beside them."""

from pathlib import Path

import numpy as np
import pandas as pd

import beatgate
from beatgate.io.tables import write_csv
from beatgate.paths import data_dir

METHODS = {
    "pulsenet, with acceleration": {"model": "pulsenet"},
    "pulsenet": {"model": "pulsenet"},
    "orphanidou-ppg": {"model": "orphanidou-ppg"},
    "orphanidou-ppg+ppg-elgendi": {"model": "orphanidou-ppg", "detector": "ppg-elgendi"},
    "ho-ppg": {"model": "ho-ppg"},
    "accept-all+msptdfast": {"model": "accept-all", "detector": "msptdfast"},
}
SETS = ("finger", "treadmill", "running", "motion alone")


def windows(name):
    """PPG, its rate, acceleration in g, and the true heart rate. Motion alone is a mix of the runners' three axes."""
    rng = np.random.default_rng(1)
    for path in sorted((data_dir() / "pulse-checks" / name.replace("motion alone", "running")).glob("*.npz")):
        record = dict(np.load(path))
        fs = int(record["fs"])
        for first, true_bpm in zip(np.rint(record["start_s"] * fs).astype(int), record["true_bpm"], strict=True):
            ppg = record["ppg"][first : first + 10 * fs]
            acc_g = record["acc_mg"][first : first + 10 * fs] / 1000 if "acc_mg" in record else None
            if name == "motion alone":
                ppg, true_bpm = acc_g @ rng.normal(size=3), np.nan
                ppg += rng.normal(0, ppg.std() / 10, len(ppg))
            yield ppg, fs, acc_g, true_bpm


def measured(name, method):
    rates = [
        (
            beatgate.assess(ppg, fs, acc=acc_g if "acceleration" in method else None, **METHODS[method]).windows.hr_bpm[
                0
            ],
            bpm,
        )
        for ppg, fs, acc_g, bpm in windows(name)
    ]
    found, true = np.transpose(rates)
    is_given, is_right = np.isfinite(found), np.abs(found / true - 1) <= 0.1
    wrong = np.sum(is_given & ~is_right) / max(is_given.sum(), 1)
    return {"windows": len(true), "accepted": is_given.mean(), "yield": is_right.mean(), "wrong": wrong}


if __name__ == "__main__":
    table = pd.DataFrame(
        {"data": name, "method": method, **measured(name, method)} for name in SETS for method in METHODS
    )
    write_csv(Path(__file__).with_name("checks.csv"), table, "%.3f")
    print(table.to_string(index=False, float_format="%.3f"))
