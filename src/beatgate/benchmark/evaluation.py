"""An exported model's metrics on each dataset."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from beatgate.beats.detectors import Detector
from beatgate.benchmark.graded import graded_metrics, score_clips
from beatgate.benchmark.scoring import score_windows
from beatgate.benchmark.statistics import weighted_metrics
from beatgate.datasets.grades import Clip
from beatgate.datasets.records import Window
from beatgate.quality.runtime import Model
from beatgate.quality.selection import model_scorer
from beatgate.quality.tasks import Task

METRICS_FORMAT_VERSION = 2
Metrics = dict[str, dict[str, dict[str, float]]]  # by dataset, task and name
_REPORTED = ("accuracy", "precision", "recall", "f1", "auroc", "yield", "wrong", "accepted", "beat_f1", "invented")


def judge_tasks(
    model: Model, tasks: Mapping[str, Task], detector: Detector | None, windows: Sequence[Window]
) -> dict[str, pd.DataFrame]:
    return {
        name: score_windows(model_scorer(model, name, detector), windows).against(task) for name, task in tasks.items()
    }


def evaluate(
    model: Model,
    tasks: Mapping[str, Task],
    detector: Detector | None,
    datasets: Mapping[str, Sequence[Window]],
    *,
    pooled: bool = True,
) -> Metrics:
    """Metrics for each dataset, and for all their windows together under "pooled"."""
    tables = {name: judge_tasks(model, tasks, detector, windows) for name, windows in datasets.items() if windows}
    if tables and pooled:
        tables["pooled"] = {task: pd.concat([part[task] for part in tables.values()]) for task in tasks}
    return {name: {task: _metrics(table) for task, table in part.items()} for name, part in tables.items()}


def evaluate_graded(model: Model, task: str, datasets: Mapping[str, Sequence[Clip]], *, pooled: bool = True) -> Metrics:
    """As `evaluate`, against people's grades. A model that lacks the task is scored by its first."""
    tables = {
        name: score_clips(model_scorer(model, task if task in model.spec.tasks else None), clips)
        for name, clips in datasets.items()
    }
    tables |= {"pooled": pd.concat(tables.values())} if tables and pooled else {}
    figures = {name: graded_metrics(table, np.ones((1, len(table)))) for name, table in tables.items()}
    return {
        name: {task: {"clips": len(tables[name])} | {key: value.item() for key, value in part.items()}}
        for name, part in figures.items()
    }


def as_text(metrics: Metrics) -> str:
    rows = {(name, task): figures for name, part in metrics.items() for task, figures in part.items()}
    return pd.DataFrame.from_dict(rows, orient="index").to_string(float_format="%.3f", na_rep="")


def _metrics(table: pd.DataFrame) -> dict[str, float]:
    figures = weighted_metrics(table, np.ones((1, len(table))))
    return {"windows": len(table), "correct": float(table.correct.mean())} | {n: figures[n].item() for n in _REPORTED}
