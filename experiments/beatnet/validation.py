"""Compare beat finders on validation data alone, which is how one is chosen to ship. Takes models."""

import sys

import numpy as np
import pandas as pd

from beatgate.benchmark.scoring import score_windows
from beatgate.benchmark.statistics import weighted_metrics
from beatgate.datasets import ArtefactStress, Challenge2014, MitBih, NoiseStress, NstNoise
from beatgate.datasets.records import cut_windows
from beatgate.quality.selection import select_scorer
from beatgate.quality.tasks import HeartRate
from beatgate_synth import RecordedNoise
from beatgate_synth.motion import through_other_electrodes

WRONG_SHARE, RESHAPINGS = 0.01, 4


class ReshapedNoise(NstNoise):
    def load(self, split):
        rng, recorded = np.random.default_rng(0), super().load(split)
        pieces = recorded.signals[0].reshape(-1, round(10 * recorded.fs))
        draws = [[through_other_electrodes(rng, piece, recorded.fs) for piece in pieces] for _ in range(RESHAPINGS)]
        return RecordedNoise([np.ravel(draw / np.std(draw, axis=1, keepdims=True)) for draw in draws], recorded.fs)


def validation_sets():
    datasets = {
        "Challenge 2014": Challenge2014(),
        "MIT-BIH": MitBih(),
        "under em": NoiseStress(MitBih(), NstNoise(names=["em"])),
        "under reshaped em": NoiseStress(MitBih(), ReshapedNoise(names=["em"])),
        "under ma": NoiseStress(MitBih(), NstNoise(names=["ma"])),
        "under bw": NoiseStress(MitBih(), NstNoise(names=["bw"]), snrs_db=(0, -6, -12, -18)),
        "under bursts": ArtefactStress(MitBih(), Challenge2014()),
    }
    return {name: list(cut_windows(dataset.records("val"), 10, 0.05)) for name, dataset in datasets.items()}


def yield_and_wrong(table):
    metrics = weighted_metrics(table, np.ones((1, len(table))))
    return f"{metrics['yield'].item():.3f} / {metrics['wrong'].item():.3f}"


def highest_yield(table):
    """At any threshold that keeps to the wrong share, so that models compare apart from their own thresholds."""
    right = table.sort_values("quality", ascending=False).correct.cumsum().to_numpy()
    return right[right >= (1 - WRONG_SHARE) * np.arange(1, len(table) + 1)].max(initial=0) / len(table)


def figures(model, sets):
    scorer = select_scorer(model, "hr", None)
    tables = {name: score_windows(scorer, windows).against(HeartRate()) for name, windows in sets.items()}
    pooled = {f"all: yield at {WRONG_SHARE:.0%} wrong": f"{highest_yield(pd.concat(tables.values())):.3f}"}
    return {f"{name} ({len(table)})": yield_and_wrong(table) for name, table in tables.items()} | pooled


if __name__ == "__main__":
    sets = validation_sets()
    print(pd.DataFrame({model: figures(model, sets) for model in sys.argv[1:] or ["beatnet"]}).to_string())
