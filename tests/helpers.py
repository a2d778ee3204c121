import json
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

from beatgate_synth import generate

# The least work that goes through every step of training.
TINY = [
    *("experiment=smoke", "synthetic={train:48,val:32}", "trainer.enable_progress_bar=false"),
    *("data.datasets.synthetic={train:32,val:32,test:16}", "finetune.windows_per_epoch=32"),
    "model.network.channels=[8,8,8]",
]
TINY_BEAT_FINDER = ["model=beatnet", "model.network.channels=[8,8,8,8]"]
ROOT = Path(__file__).parents[1]
STORED = ROOT / "tests/stored"


def clean_ecg(duration_s=60, fs=250, **settings):
    usual = {"heart_rate_bpm": 72, "rhythm": "sinus", "morphology": "normal", "noise": "white", "snr_db": 25, "seed": 1}
    return generate(duration_s, fs, **usual | settings)


def true_rates_bpm(beats_s, count):
    inside = (beats_s[(beats_s >= 10 * n) & (beats_s < 10 * n + 10)] for n in range(count))
    return np.array([60 * (len(s) - 1) / (s[-1] - s[0]) for s in inside])


def write_wfdb(folder, name, signals, fs, names=("ECG",), unit="mV", beats_s=None, notes=None, **header):
    folder.mkdir(parents=True, exist_ok=True)
    signals, count = np.reshape(signals, (len(signals), -1)), len(names)
    wfdb.wrsamp(name, fs, [unit] * count, list(names), signals, fmt=["16"] * count, write_dir=str(folder), **header)
    if beats_s is not None:
        wfdb.wrann(name, "atr", np.rint(beats_s * fs).astype(int), ["N"] * len(beats_s), write_dir=str(folder))
    if notes:
        samples = np.array([round(at_s * fs) for at_s in notes.values()])
        wfdb.wrann(name, "atr", samples, ['"'] * len(notes), aux_note=list(notes), write_dir=str(folder))
    return folder / f"{name}.hea"


def write_columns(path, header, *columns, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    path.write_text("\n".join([header, *rows] if header else rows) + "\n")
    return path


def metrics(run):
    return json.loads((run / "metrics.json").read_text())


def same_weights(first, second):
    from beatgate.training.storage import load_weights

    a, b = (load_weights(run / "weights.pt").state for run in (first, second))
    return all(a[name].equal(b[name]) for name in a)


def stage_log(run, stage):
    return pd.read_csv(max(run.glob(f"{stage}/csv/*/metrics.csv")))
