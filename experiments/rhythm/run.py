"""What `analyze` says of whole recordings: HRV against annotated normal beats, and findings where there are none."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

import beatgate
from beatgate.io.annotations import BEAT_SYMBOLS
from beatgate.io.tables import write_csv
from beatgate.paths import data_dir

FINDINGS = ("ectopic_fraction", "paced_fraction", "irregular_fraction", "pause_count", "ventricular_s")


def mitdb(header):
    notes = wfdb.rdann(str(header.with_suffix("")), "atr")
    table = pd.DataFrame({"time_s": notes.sample / notes.fs, "symbol": notes.symbol, "rhythm": notes.aux_note})
    table["rhythm"] = table.rhythm.where(table.rhythm.str.startswith("(")).ffill().fillna("")
    beats = table[table.symbol.isin(list(BEAT_SYMBOLS))]
    is_normal = (beats.symbol.isin(list("NLRB")) & ~beats.rhythm.str.startswith("(AF")).to_numpy()
    rr_ms = 1000 * np.diff(beats.time_s)
    nn_ms = pd.Series(rr_ms).where(is_normal[1:] & is_normal[:-1] & (rr_ms <= 2000))
    summary = beatgate.analyze(header).summary
    return {
        "normal_share": is_normal.mean(),
        "true_rmssd_ms": np.sqrt((nn_ms.diff() ** 2).mean()),
        "rmssd_ms": summary["hrv"]["rmssd_ms"],
        "true_sdnn_ms": nn_ms.std(),
        "sdnn_ms": summary["hrv"]["sdnn_ms"],
        **{name: summary["rhythm"][name] for name in FINDINGS},
    }


def runner(path):
    with tempfile.TemporaryDirectory() as folder:
        np.save(copy := Path(folder, "ecg.npy"), np.load(path)["ecg"])
        result = beatgate.analyze(copy, fs=250)
    findings = {name: result.summary["rhythm"][name] for name in FINDINGS}
    return {"labelled": np.mean(result.beats.label != "uncertain"), **findings}


def afdb(path):
    table, summary = pd.read_csv(path), beatgate.analyze(path).summary
    true_share = np.average(table.rhythm == "AFIB", weights=table.rr_ms.where(table.rr_ms <= 3000, 0))
    return {"true_irregular_fraction": true_share, "irregular_fraction": summary["rhythm"]["irregular_fraction"]}


def day(path):
    summary = beatgate.analyze(path).summary
    return {
        "sdnn24_ms": summary["hrv_24h"]["sdnn24_ms"],
        "min_bpm": summary["heart_rate"]["min_bpm"],
        **summary["intervals"],
    }


SETS = {
    "mitdb-test": ("*.hea", mitdb),
    "running-ecg": ("*.npz", runner),
    "afdb-rr": ("*.csv", afdb),
    "day-rr": ("*.txt", day),
}


def measured(name):
    pattern, measure = SETS[name]
    return pd.DataFrame({"record": path.stem, **measure(path)} for path in sorted((data_dir() / name).glob(pattern)))


if __name__ == "__main__":
    for name in SETS:
        write_csv(Path(__file__).with_name(f"{name}.csv"), table := measured(name), "%.3f")
        print(table.to_string(index=False, float_format="%.3f"))
