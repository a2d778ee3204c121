"""Recovery from heart rate alone in ACTES and MMASH, and from noisy generated ECG with known answers."""

from pathlib import Path

import numpy as np
import pandas as pd

import beatgate
from beatgate.io.tables import write_csv
from beatgate.paths import data_dir
from beatgate.physiology import Intervals, correct_intervals, find_bouts, measure_bouts, measure_movement
from beatgate_synth import scripts, simulate

HERE = Path(__file__).parent
SHOWN = ["baseline_bpm", "peak_bpm", "ta_s", "t30_s", "hrr60_bpm", "hrr120_bpm", "recovery_tau_s", "recovery_r2"]


def actes():
    for athlete, rows in pd.read_csv(data_dir() / "actes" / "test_measure.csv").groupby("ID"):
        time_s = (rows.time - rows.time.iloc[0]).to_numpy()
        intervals = correct_intervals(Intervals(time_s, rows.RR.to_numpy(float))).for_rate
        responses = measure_bouts(find_bouts(intervals), intervals)
        response = max(responses, key=lambda each: np.nan_to_num(each.measures["peak_bpm"]))
        power = rows.power.to_numpy()
        drop_s = time_s[np.flatnonzero(power >= 0.7 * power.max())[-1]]
        onset = {"power_drop_s": drop_s, "onset_error_s": response.measures["recovery_onset_s"] - drop_s}
        measures = {name: response.measures[name] for name in SHOWN}
        yield {"athlete": athlete, "bouts": len(responses), "excluded": response.excluded, **onset, **measures}


def mmash():
    days, bouts = [], []
    for folder in sorted((data_dir() / "mmash").iterdir()):
        summary = beatgate.analyze(folder / "heartbeats.txt").summary
        steps = pd.read_csv(folder / "actigraph.txt", index_col="Time", parse_dates=True).Steps
        since_s = (steps.index - pd.Timestamp(summary["start"])).total_seconds()
        for bout in summary["bouts"]:
            cadence = 60 * steps[(since_s >= bout["start_s"]) & (since_s < bout["stop_s"])].mean()
            described = {name: bout[name] for name in ("start_s", "stop_s", "excluded", *SHOWN)}
            bouts.append({"subject": folder.name, **described, "actigraph_steps_per_min": cadence})
        days.append(
            {
                "subject": folder.name,
                "hours": summary["duration_s"] / 3600,
                "acceptable_fraction": summary["acceptable_fraction"],
                "corrected_fraction": summary["intervals"]["corrected_fraction"],
                "resting_bpm": summary["heart_rate"]["resting_bpm"],
                "night_rmssd_ms": summary["hrv_night"]["rmssd_ms"],
                **{name: summary["hrv_24h"][name] for name in ("sdnn24_ms", "sdann_hr24_60min_ms")},
                **{name: summary["recovery"][name] for name in ("bouts", "measured_bouts", "median_hrr120_bpm")},
                "day_steps_per_min": 60 * steps.mean(),
            }
        )
    return pd.DataFrame(days), pd.DataFrame(bouts)


def generated(snr_db, count=30):
    errors = []
    for seed, fitness in enumerate(np.linspace(0, 1, count)):
        script = scripts.walk_test(fitness)
        made = simulate(script, seed=seed, snr_db=snr_db)
        result, movement = beatgate.assess(made.ecg, made.fs), measure_movement(made.acceleration_g, 25)
        intervals = correct_intervals(Intervals.from_beats(result.beats, result.windows.acceptable)).for_rate
        found, stop_s = (
            measure_bouts(find_bouts(intervals, movement), intervals, movement)[0].measures,
            made.starts_s[3],
        )
        true_bpm = made.hr_bpm[round(stop_s)] - made.hr_bpm[round(stop_s) + 120]
        tau_pct, steps_pct = (
            100 * (found["recovery_tau_s"] / script[-1].tau_s - 1),
            100 * (np.nansum(movement.steps) / made.steps - 1),
        )
        errors.append({"tau_pct": tau_pct, "hrr120_bpm": found["hrr120_bpm"] - true_bpm, "steps_pct": steps_pct})
    sizes = pd.DataFrame(errors).abs()
    worst = {f"{kind}_{name}": getattr(sizes[name], kind)() for name in sizes for kind in ("median", "max")}
    return {"snr_db": snr_db, "tests": count, "measured": sizes.tau_pct.notna().sum(), **worst}


if __name__ == "__main__":
    days, bouts = mmash()
    tables = {"actes": pd.DataFrame(actes()), "mmash-days": days, "mmash-bouts": bouts}
    tables["generated"] = pd.DataFrame(generated(snr_db) for snr_db in (3, -3, -9))
    for name, table in tables.items():
        write_csv(HERE / f"{name}.csv", table, "%.2f")
        print(table.to_string(index=False, float_format="%.2f", max_rows=30))
