"""How often recorded motion passes for a heart, in models that trained without it. Takes models.

The test noise is left alone: this is the part of `em` that other models train and validate on.
"""

import sys

import numpy as np
import pandas as pd
from validation import highest_yield, validation_sets, yield_and_wrong

import beatgate
from beatgate.benchmark.scoring import score_windows
from beatgate.datasets import NstNoise
from beatgate.quality.selection import select_scorer
from beatgate.quality.tasks import HeartRate


def accepted_in_motion(model):
    """For a window that starts at each second."""
    for recorded in map(NstNoise(names=["em"]).load, ("train", "val")):
        size, second = round(10 * recorded.fs), round(recorded.fs)
        for window in np.lib.stride_tricks.sliding_window_view(recorded.signals[0], size)[::second]:
            yield beatgate.assess(window, recorded.fs, model=model).windows.acceptable[0]


def figures(model, windows):
    table = score_windows(select_scorer(model, "hr", None), windows).against(HeartRate())
    accepted = list(accepted_in_motion(model))
    return {
        "validation yield / wrong": yield_and_wrong(table),
        "highest yield at 1% wrong": f"{highest_yield(table):.3f}",
        "rates in em alone": f"{sum(accepted)} of {len(accepted)}",
    }


if __name__ == "__main__":
    windows = [window for part in validation_sets().values() for window in part]
    print(pd.DataFrame({model: figures(model, windows) for model in sys.argv[1:]}).T.to_string())
