"""Frailty from clinical tests, and peak VO2 from submaximal heart rate and body size."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.io.tables import write_csv
from beatgate.paths import data_dir

HERE = Path(__file__).parent
SUBMAXIMAL_W = (50, 65, 80, 95)
MOBILITY = ["age_years", "mwt6_distance_m", "tug_time_s", "velo_max_load_watt", "velocity_kmh_mean"]


def cohort(*arguments):
    subprocess.run([sys.executable, "-m", "beatgate", "cohort", *map(str, arguments)], check=True)


def athletes():
    people = pd.read_csv(data_dir() / "actes" / "subject-info.csv", index_col="ID")
    for athlete, beats in pd.read_csv(data_dir() / "actes" / "test_measure.csv").groupby("ID"):
        beats = beats.assign(bpm=60000 / beats.RR.where(beats.RR.between(240, 2000)))
        beats.index = pd.to_timedelta(beats.time - beats.time.min(), unit="s")
        smooth = beats[["VO2", "bpm"]].sort_index().rolling("30s", min_periods=15).median()
        person, rising = people.loc[athlete], beats.iloc[: beats.power.argmax()]
        yield {
            "id": athlete,
            "vo2max": 1000 * smooth.VO2.max() / person.Weight,
            "age": person.age,
            "weight_kg": person.Weight,
            "height_cm": person.Height,
            "heart_rate.resting_bpm": rising.bpm[rising.power == 0].median(),
            **{f"at_{watts}_w_bpm": rising.bpm[rising.power == watts].tail(30).median() for watts in SUBMAXIMAL_W},
        }


def peak_vo2(scratch):
    table = pd.DataFrame(athletes())
    write_csv(scratch / "actes.csv", table)
    cohort("fit", scratch / "actes.csv", "--target", "vo2max", "--out", scratch / "actes")
    shutil.copy(scratch / "actes" / "metrics.csv", HERE / "actes.csv")


def frailty(scratch):
    table, mobility = data_dir() / "frailty-clinical" / "subjects.csv", "mobility=" + ",".join(MOBILITY)
    cohort("fit", table, "--target", "efs_score", "--above", 5, "--set", mobility, "--out", scratch / "frailty")
    shutil.copy(scratch / "frailty" / "metrics.csv", HERE / "frailty.csv")


def timing(scratch):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.standard_normal((200, 30))).add_prefix("x")
    table["number"] = table.x0 + 0.5 * table.x1 + rng.standard_normal(200)
    write_csv(scratch / "random.csv", table)
    for name, extra in (("regression", ()), ("classification", ("--above", 0))):
        started = time.perf_counter()
        cohort("fit", scratch / "random.csv", "--target", "number", *extra, "--out", scratch / name)
        print(f"{name} of 200 subjects and 30 features: {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for study in (timing,) if "--timing" in sys.argv else (peak_vo2, frailty):
            study(Path(folder))
