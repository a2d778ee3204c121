"""Compare beat finders on validation data alone, which is how one is chosen to ship. Takes models."""

import sys

import numpy as np
import pandas as pd
from hydra import compose, initialize_config_dir

from beatgate.datasets.loading import load_corpus
from beatgate.evaluation.scoring import score_windows
from beatgate.evaluation.statistics import weighted_metrics
from beatgate.paths import packaged
from beatgate.quality.selection import select_scorer
from beatgate.quality.tasks import HeartRate
from beatgate.training.config import read_config

WRONG_SHARE, TOLERANCE_S = 0.01, 0.15
HARD = ["challenge2014", "cpsc2019", "mitdb_noisy", "mitdb_artefacts"]


def validation_sets():
    with initialize_config_dir(str(packaged("conf"))):
        config = read_config(compose("train", ["experiment=beatnet"]))
    corpus = load_corpus(config.data, config.window_s, config.tolerance_s)
    most = config.calibration.max_windows
    return {name: list(part) for name, part in corpus.window_sets("val", most).items()}


def summary(table):
    """Yield / wrong / invented / beats missed in accepted windows. Where no rate is due, the share that gets one."""
    metrics = {name: value.item() for name, value in weighted_metrics(table, np.ones((1, len(table)))).items()}
    if table.true_hr_bpm.isna().all():
        return f"{metrics['accepted']:.3f}"
    accepted = table[table.acceptable]
    missed = accepted.missed_beats.sum() / (accepted.missed_beats + accepted.matched_beats).sum()
    return " / ".join(f"{value:.3f}" for value in (metrics["yield"], metrics["wrong"], metrics["invented"], missed))


def highest_yield(table):
    """At any threshold that keeps to the wrong share, so that models compare apart from their own thresholds."""
    right = table.sort_values("quality", ascending=False).correct.cumsum().to_numpy()
    within = right >= (1 - WRONG_SHARE) * np.arange(1, len(table) + 1)
    return f"{right[within].max(initial=0) / table.true_hr_bpm.notna().sum():.3f}"


def figures(model, sets):
    scorer = select_scorer(model, "hr")
    tables = {name: score_windows(scorer, part).against(HeartRate(), TOLERANCE_S) for name, part in sets.items()}
    hard = [table for name, table in tables.items() if name in HARD or table.true_hr_bpm.isna().all()]
    return {f"{name} ({len(table)})": summary(table) for name, table in tables.items()} | {
        "threshold": scorer.threshold,
        f"noisy and no-rate sets: highest yield at {WRONG_SHARE:.0%} wrong": highest_yield(pd.concat(hard)),
    }


if __name__ == "__main__":
    sets = validation_sets()
    print(pd.DataFrame({model: figures(model, sets) for model in sys.argv[1:] or ["beatnet"]}).to_string())
