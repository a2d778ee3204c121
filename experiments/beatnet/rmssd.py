"""RMSSD from the default model's beats against RMSSD from annotations, over 5 min stretches of MIT-BIH."""

from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

import beatgate
from beatgate.datasets import MitBih
from beatgate.datasets.wfdb_folder import BEAT_SYMBOLS
from beatgate.io.tables import write_csv
from beatgate.paths import data_dir
from beatgate.physiology import Intervals, hrv

STRETCH_S, LEAST_ACCEPTED = 300, 0.9


def stretches(header):
    record, notes = wfdb.rdrecord(str(header), channels=[0]), wfdb.rdann(str(header), "atr")
    is_beat = np.isin(notes.symbol, list(BEAT_SYMBOLS))
    true_s, symbols = notes.sample[is_beat] / record.fs, np.array(notes.symbol)[is_beat]
    result = beatgate.assess(record.p_signal[:, 0], record.fs, task="rr")
    accepted = result.windows.acceptable.to_numpy()
    found, true = (Intervals.from_beats(beats_s, accepted) for beats_s in (result.beats, true_s))
    for start_s in range(0, 1800, STRETCH_S):
        stop_s = start_s + STRETCH_S
        if accepted[start_s // 10 : stop_s // 10].mean() >= LEAST_ACCEPTED:
            yield {
                "record": header.name,
                "ectopy": bool(set(symbols[(true_s >= start_s) & (true_s < stop_s)]) - set("NLR")),
                "found_ms": hrv(found.between(start_s, stop_s).rr_ms)["rmssd_ms"],
                "true_ms": hrv(true.between(start_s, stop_s).rr_ms)["rmssd_ms"],
            }


if __name__ == "__main__":
    trained_on = {record.name[:3] for record in MitBih(None).records("train")}
    headers = sorted(path.with_suffix("") for path in (data_dir() / "mitdb").glob("*.hea"))
    table = pd.DataFrame(row for header in headers for row in stretches(header))
    table["trained_on"], table["error_ms"] = table.record.isin(trained_on), (table.found_ms - table.true_ms).abs()
    table["error_pct"] = 100 * table.error_ms / table.true_ms
    table["close"] = (table.error_ms <= 3) | (table.error_pct <= 5)
    summary = table.groupby(["trained_on", "ectopy"], as_index=False).agg(
        stretches=("close", "size"),
        median_error_ms=("error_ms", "median"),
        median_error_pct=("error_pct", "median"),
        within_3_ms_or_5_pct=("close", "mean"),
    )
    write_csv(Path(__file__).with_name("rmssd.csv"), summary, "%.2f")
    print(summary.to_string(index=False, float_format="%.2f"))
