"""RMSSD and irregular stretches from `analyze`, against annotations. Thresholds were set on the even positions."""

from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

import beatgate
from beatgate.io.annotations import BEAT_SYMBOLS
from beatgate.io.tables import write_csv
from beatgate.paths import data_dir


def mitdb(header):
    notes = wfdb.rdann(str(header.with_suffix("")), "atr")
    table = pd.DataFrame({"time_s": notes.sample / notes.fs, "symbol": notes.symbol, "rhythm": notes.aux_note})
    table["rhythm"] = table.rhythm.where(table.rhythm.str.startswith("(")).ffill().fillna("")
    beats = table[table.symbol.isin(list(BEAT_SYMBOLS))]
    is_normal = (beats.symbol.isin(list("NLRB")) & ~beats.rhythm.str.startswith("(AF")).to_numpy()
    rr_ms = 1000 * np.diff(beats.time_s)
    changes_ms = pd.Series(rr_ms).where(is_normal[1:] & is_normal[:-1] & (rr_ms <= 2000)).diff()
    summary = beatgate.analyze(header).summary
    return {
        "normal_share": is_normal.mean(),
        "true_rmssd_ms": np.sqrt((changes_ms**2).mean()),
        "rmssd_ms": summary["hrv"]["rmssd_ms"],
        **{name: summary["rhythm"][name] for name in ("ectopic_fraction", "irregular_fraction", "pause_count")},
    }


def afdb(path):
    table, summary = pd.read_csv(path), beatgate.analyze(path).summary
    true_share = np.average(table.rhythm == "AFIB", weights=table.rr_ms.where(table.rr_ms <= 3000, 0))
    return {"true_irregular_fraction": true_share, "irregular_fraction": summary["rhythm"]["irregular_fraction"]}


def day(path):
    summary = beatgate.analyze(path).summary
    return {"sdnn24_ms": summary["hrv_24h"]["sdnn24_ms"], **summary["intervals"]}


if __name__ == "__main__":
    for name, pattern, measure in (("mitdb", "*.hea", mitdb), ("afdb-rr", "*.csv", afdb), ("day-rr", "*.txt", day)):
        paths = sorted((data_dir() / name).glob(pattern))
        table = pd.DataFrame({"record": p.stem, "held_out": n % 2 == 1, **measure(p)} for n, p in enumerate(paths))
        write_csv(Path(__file__).with_name(f"{name}.csv"), table, "%.3f")
        print(table.to_string(index=False, float_format="%.3f"))
