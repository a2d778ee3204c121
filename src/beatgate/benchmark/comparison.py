"""Several methods on identical windows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from beatgate.benchmark.graded import graded_metrics, score_clips
from beatgate.benchmark.methods import Method
from beatgate.benchmark.scoring import score_windows
from beatgate.benchmark.statistics import resample_records, weighted_metrics, with_interval
from beatgate.datasets.grades import Clip
from beatgate.datasets.records import Window
from beatgate.progress import progress_bar
from beatgate.quality.tasks import Task

FORMAT_VERSION = 2
KEYS = ["method", "dataset", "task"]
Strip = tuple[Window, np.ndarray]  # and the beats that were found in it
# A method's verdicts on one dataset, the counts and settings for its row of results, and a strip for each verdict.
Outcome = tuple[pd.DataFrame, dict[str, Any], list[Strip]]


@dataclass(frozen=True)
class Comparison:
    results: pd.DataFrame  # a row per method, dataset and task
    paired: pd.DataFrame  # each method minus its task's first, on the same resamples
    windows: pd.DataFrame  # a row per verdict
    strips: dict[tuple[str, str, str], list[Strip]]


def compare(
    methods: Sequence[Method],
    datasets: Mapping[str, Sequence[Window]],
    tasks: Mapping[str, Task],
    tolerances_s: Mapping[str, float],
    resamples: int,
    seed: int,
) -> Comparison:
    def judge(method: Method, windows: Sequence[Window]) -> Outcome:
        scored = score_windows(method.scorer, windows)
        table = scored.against(tasks[method.task], tolerances_s[method.task])
        counts = {"windows": len(table), "errors": (table.reason == "error").sum(), "correct": table.correct.mean()}
        settings = {"windows_per_s": len(table) / scored.seconds, "tolerance_s": tolerances_s[method.task]}
        return table, counts | settings, list(zip(windows, scored.found_s, strict=True))

    return _compare(methods, datasets, judge, weighted_metrics, resamples, seed)


def compare_graded(
    methods: Sequence[Method], datasets: Mapping[str, Sequence[Clip]], resamples: int, seed: int
) -> Comparison:
    def judge(method: Method, clips: Sequence[Clip]) -> Outcome:
        table = score_clips(method.scorer, clips)
        counts = {"clips": len(table), "bad_clips": (~table.good).sum(), "windows": table.windows.sum()}
        others = {"errors": table.errors.sum(), "windows_per_s": table.windows.sum() / table.seconds.sum()}
        strips = [(clip.windows[at], np.empty(0)) for clip, at in zip(clips, table.worst, strict=True)]
        return table.drop(columns=["worst", "seconds", "errors"]), counts | others, strips

    return _compare(methods, datasets, judge, graded_metrics, resamples, seed)


def _compare(
    methods: Sequence[Method],
    datasets: Mapping[str, Sequence[Any]],
    judge: Callable[[Method, Sequence[Any]], Outcome],
    measure: Callable[[pd.DataFrame, np.ndarray], dict[str, np.ndarray]],
    resamples: int,
    seed: int,
) -> Comparison:
    results, paired, tables, strips = [], [], [], {}
    for method in methods:  # loading libraries is not part of the speed
        judge(method, next(iter(datasets.values()))[:1])
    progress = progress_bar("Benchmark", total=len(methods) * len(datasets))
    for dataset, items in datasets.items():
        records = pd.Series([item.record for item in items])
        weights = resample_records(records, resamples, seed)
        references: dict[str, tuple[str, dict[str, np.ndarray]]] = {}
        for method in methods:
            keys = {"method": method.name, "dataset": dataset, "task": method.task}
            table, counts, strips[method.name, dataset, method.task] = judge(method, items)
            tables.append(table.assign(**keys, window=np.arange(len(table))))
            metrics = measure(table, weights)
            settings = {
                "threshold": method.scorer.threshold,
                "threshold_from": method.threshold_from,
                "scored_by": method.scored_by,
            }
            results.append({**keys, **_intervals(metrics), **counts, "records": records.nunique(), **settings})
            name, reference = references.setdefault(method.task, (method.name, metrics))
            if name != method.name:
                paired.append(
                    {**keys, "reference": name, **_intervals({m: metrics[m] - reference[m] for m in metrics})}
                )
            progress.update()
    progress.close()
    verdicts = pd.concat(tables, ignore_index=True)
    return Comparison(
        pd.DataFrame(results).assign(format_version=FORMAT_VERSION),
        pd.DataFrame(paired, columns=None if paired else [*KEYS, "reference"]),
        verdicts[[*KEYS, "record", *verdicts.columns.difference([*KEYS, "record"], sort=False)]],
        strips,
    )


def _intervals(metrics: dict[str, np.ndarray]) -> dict[str, float]:
    return {key: value for name, values in metrics.items() for key, value in with_interval(name, values).items()}
