"""Steps and activity on recorded acceleration. `--tuning` scores the people on whom thresholds were set."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from beatgate.io.reading import read_recording
from beatgate.io.recording import Hints
from beatgate.io.tables import write_csv
from beatgate.paths import data_dir
from beatgate.physiology import measure_movement

TUNING = "--tuning" in sys.argv
UCI_PEOPLE, HAPT_PEOPLE = (range(1, 5), range(1, 6)) if TUNING else (range(5, 9), range(6, 11))
UCI_FS, UCI_ZERO, UCI_COUNTS_PER_G = 52, 2048, 365  # the source states no scale; this puts rest near 1 g
UCI_LABELS = {1: "desk", 3: "standing", 4: "walking"}
UCI_LABEL_SLIP_S = 60  # in the tuning people, labels change up to 50 s before the signal does
HAPT_FS = 50
HAPT_LABELS = {1: "walking", 2: "walking", 3: "walking", 4: "sitting", 5: "standing", 6: "lying"}
HAPT_TRANSITIONS = {7: "stand_to_sit", 8: "sit_to_stand"}


def oxford_steps():
    for folder in sorted((data_dir() / "oxford-steps").iterdir()):
        axes = read_recording(folder / "accelerometer.csv", Hints(only_acceleration=True)).acceleration
        counted = np.nansum(measure_movement(axes.read(0, axes.length), axes.fs).steps)
        contacts = np.sum(np.diff(np.loadtxt(folder / "stepcounter.csv", delimiter=",")[:, 1:], axis=0) == 1)
        yield {
            "walk": folder.name,
            "contacts": contacts,
            "counted": counted,
            "error_pct": 100 * (counted / contacts - 1),
        }


def uci_seconds():
    for person in UCI_PEOPLE:
        rows = np.loadtxt(data_dir() / "uci-chest" / f"{person}.csv", delimiter=",")
        movement = measure_movement((rows[:, 1:4] - UCI_ZERO) / UCI_COUNTS_PER_G, UCI_FS)
        labels = rows[np.minimum(np.arange(len(movement)) * UCI_FS + UCI_FS // 2, len(rows) - 1), 4]
        truth = pd.Series(labels).map(UCI_LABELS)
        inner = pd.Series(labels).rolling(2 * UCI_LABEL_SLIP_S + 1, center=True, min_periods=1).std() < 1e-3
        found = {"found": movement.activity, "steps": movement.steps}
        yield pd.DataFrame({"person": person, "truth": truth, "inner": inner, **found})


def hapt_segments():
    labels = np.loadtxt(data_dir() / "hapt" / "labels.txt", dtype=int)
    for experiment, person in sorted({(row[0], row[1]) for row in labels if row[1] in HAPT_PEOPLE}):
        xyz = np.loadtxt(data_dir() / "hapt" / f"acc_exp{experiment:02}_user{person:02}.txt")
        movement = measure_movement(xyz, HAPT_FS)
        for _, _, label, first, last in labels[labels[:, 0] == experiment]:
            seconds = slice(round(first / HAPT_FS), round(last / HAPT_FS))
            widened = slice(max(seconds.start - 1, 0), seconds.stop + 1)
            yield label, movement.activity[seconds], movement.lying[seconds], movement.activity[widened]


def score(dataset, name, unit, truth, found):
    truth, found = np.asarray(truth, bool), np.asarray(found, bool)
    figures = {"sensitivity": found[truth].mean(), "specificity": (~found[~truth]).mean()}
    return {"dataset": dataset, "class": name, "unit": unit, "positives": truth.sum(), **figures}


def main():
    uci, segments = pd.concat(uci_seconds()).dropna(), list(hapt_segments())
    rows = [
        (HAPT_LABELS[label], *second)
        for label, activity, lying, _ in segments
        if label in HAPT_LABELS
        for second in zip(activity, lying, strict=True)
    ]
    hapt, scores = pd.DataFrame(rows, columns=["truth", "found", "lying"]), []
    for dataset, seconds in (
        ("uci-chest", uci),
        ("uci-chest, away from label changes", uci[uci.inner]),
        ("hapt", hapt),
    ):
        for name, truth in (("walking", seconds.truth == "walking"), ("still", seconds.truth != "walking")):
            scores.append(score(dataset, name, "second", truth, seconds.found == name))
    scores.append(score("hapt", "lying", "second", hapt.truth == "lying", hapt.lying))
    # Moves to and from lying pass through sitting, so they are neither right nor wrong.
    judged = [(label, around) for label, _, _, around in segments if label <= max(HAPT_TRANSITIONS)]
    for number, name in HAPT_TRANSITIONS.items():
        truth, found = zip(*((label == number, name in around) for label, around in judged), strict=True)
        scores.append(score("hapt", name, "segment", truth, found))
    desk = (60 * uci[uci.truth == "desk"].groupby("person").steps.mean()).rename("steps_per_min").reset_index()
    tables = {"activity": pd.DataFrame(scores), "desk": desk} | (
        {} if TUNING else {"steps": pd.DataFrame(oxford_steps())}
    )
    for name, table in tables.items():
        print(table.to_string(index=False, float_format="%.3f"))
        if not TUNING:
            write_csv(Path(__file__).parent / f"{name}.csv", table, "%.3f")


if __name__ == "__main__":
    main()
