"""The model card's failure rates, on noise alone and on MIT-BIH's validation patients. Takes a model."""

import sys
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import stats

import beatgate
from beatgate.beats.detectors import DETECTORS
from beatgate.benchmark.scoring import score_windows, thinned
from beatgate.benchmark.statistics import weighted_metrics
from beatgate.datasets import ArtefactStress, Challenge2014, MitBih, NoiseStress, NstNoise
from beatgate.datasets.records import cut_windows
from beatgate.quality.selection import select_scorer
from beatgate.quality.tasks import HeartRate, Intervals
from beatgate_synth.motion import cyclic_motion, footfalls, through_other_electrodes
from beatgate_synth.noise import NOISES, make_noise

FS, NOISE_WINDOWS, ECG_WINDOWS = 250, 800, 900


def noise_sources():
    window, motion = {"n": 10 * FS, "fs": FS}, NstNoise(names=["em"]).load("val")
    sources = {kind: partial(make_noise, kind=kind, **window) for kind in NOISES}
    recorded = partial(make_noise, kind="recorded", recorded=motion, **window)
    return sources | {
        "footfalls": partial(footfalls, samples=10 * FS, fs=FS),
        "validation em": recorded,
        "validation em, reshaped": lambda rng: through_other_electrodes(rng, recorded(rng), FS),
        "cyclic motion": partial(cyclic_motion, samples=10 * FS, fs=FS),
    }


def noise_alone(model):
    strict = beatgate.threshold_for(0.01, model=model)
    for seed, (kind, source) in enumerate(noise_sources().items(), 3_000_000):
        rng = np.random.default_rng(seed)
        noise = np.concatenate([stats.zscore(source(rng)) for _ in range(NOISE_WINDOWS)])
        windows = beatgate.assess(noise, FS, model=model).windows
        yield {"noise": kind, "accepted": windows.acceptable.sum(), f"at {strict}": (windows.quality >= strict).sum()}


def validation_sets():
    patients = MitBih().val
    # With no patient set aside, the loader gives every lead and mix, named like "106:second".
    others = [r for r in MitBih(val=()).records("train") if ":" in r.name and int(r.name[:3]) in patients]
    sources = {"first lead": MitBih(), "other leads": SimpleNamespace(records=lambda split: others)}
    for name, source in sources.items():
        noisy, bursty = NoiseStress(source, NstNoise(names=("em", "ma"))), ArtefactStress(source, Challenge2014())
        for suffix, dataset in {"": source, ", noisy": noisy, ", artefacts": bursty}.items():
            yield name + suffix, thinned(list(cut_windows(dataset.records("val"), 10, 0.05)), ECG_WINDOWS)


def on_validation(model):
    cases = [("hr", HeartRate(), None), ("rr", Intervals(), None), *(("hr", HeartRate(), d) for d in DETECTORS)]
    for name, windows in validation_sets():
        for task_name, task, detector in cases:
            table = score_windows(select_scorer(model, task_name, detector), windows).against(task)
            metrics = weighted_metrics(table, np.ones((1, len(table))))
            yield {
                "data": name,
                "task": task_name,
                "beats": detector or "own",
                "correct": table.correct.mean(),
                "yield": metrics["yield"].item(),
                "wrong": metrics["wrong"].item(),
            }


if __name__ == "__main__":
    model = sys.argv[1] if len(sys.argv) > 1 else "beatnet"
    for rows in (noise_alone(model), on_validation(model)):
        print(pd.DataFrame(rows).to_string(index=False, float_format="%.3f"), end="\n\n")
