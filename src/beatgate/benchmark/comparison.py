"""Several methods on identical windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from beatgate.benchmark.methods import Method
from beatgate.benchmark.scoring import Scored, score_windows
from beatgate.benchmark.statistics import resample_records, weighted_metrics, with_interval
from beatgate.datasets.records import Window
from beatgate.progress import progress_bar
from beatgate.quality.tasks import Task

FORMAT_VERSION = 1
KEYS = ["method", "dataset", "task"]


@dataclass(frozen=True)
class Comparison:
    results: pd.DataFrame  # a row per method, dataset and task
    paired: pd.DataFrame  # each method minus its task's first, on the same resamples
    windows: pd.DataFrame  # a row per verdict
    scored: dict[tuple[str, str, str], Scored]


def compare(
    methods: Sequence[Method],
    datasets: Mapping[str, Sequence[Window]],
    tasks: Mapping[str, Task],
    tolerances_s: Mapping[str, float],
    resamples: int,
    seed: int,
) -> Comparison:
    results, paired, tables, scored = [], [], [], {}
    for method in methods:  # loading libraries is not part of the speed
        score_windows(method.scorer, next(iter(datasets.values()))[:2])
    progress = progress_bar("Benchmark", total=len(methods) * len(datasets))
    for dataset, windows in datasets.items():
        records = pd.Series([window.record for window in windows])
        weights = resample_records(records, resamples, seed)
        references: dict[str, tuple[str, dict[str, np.ndarray]]] = {}
        for method in methods:
            keys = {"method": method.name, "dataset": dataset, "task": method.task}
            outcome = scored[method.name, dataset, method.task] = score_windows(method.scorer, windows)
            table = outcome.against(tasks[method.task], tolerances_s[method.task])
            tables.append(table.assign(**keys, window=np.arange(len(table))))
            metrics = weighted_metrics(table, weights)
            counts = {"windows": len(table), "records": records.nunique(), "errors": (table.reason == "error").sum()}
            figures = {"correct": table.correct.mean(), "windows_per_s": len(table) / outcome.seconds}
            settings = {"threshold": method.scorer.threshold, "tolerance_s": tolerances_s[method.task]}
            results.append({**keys, **_intervals(metrics), **figures, **counts, **settings})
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
        scored,
    )


def _intervals(metrics: dict[str, np.ndarray]) -> dict[str, float]:
    return {key: value for name, values in metrics.items() for key, value in with_interval(name, values).items()}
