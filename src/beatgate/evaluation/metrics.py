"""An exported model's metrics on each dataset."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from beatgate.beats.detectors import Detector
from beatgate.datasets.corpus import Corpus
from beatgate.datasets.grades import Clip
from beatgate.datasets.records import Window
from beatgate.evaluation.graded import graded_metrics, score_clips
from beatgate.evaluation.scoring import CHUNK, score_windows
from beatgate.evaluation.statistics import weighted_metrics
from beatgate.quality.runtime import Model
from beatgate.quality.selection import model_scorer
from beatgate.quality.tasks import Task
from beatgate.streams import chunked

log = logging.getLogger(__name__)
METRICS_FORMAT_VERSION = 3
Metrics = dict[str, dict[str, dict[str, float]]]  # by dataset, task and name
WindowSets = Mapping[str, Iterable[Window]]  # by dataset
ClipSets = Mapping[str, Iterable[Clip]]
_REPORTED = ("accuracy", "precision", "recall", "f1", "auroc", "yield", "wrong", "accepted", "beat_f1", "invented")


def leave_out_seen(corpus: Corpus, model: Model, split: str) -> list[str]:
    """Take the patients that the model has seen out of `split`. Gives what a reader of the results must know."""
    if model.spec.patients:
        return corpus.leave_out(model.spec.patients, split, model.source)
    log.info(note := f"{model.source} does not record whom it trained on, so none of its patients can be left out.")
    return [note]


def model_labelled_notes(corpus: Corpus, split: str) -> list[str]:
    names = [name for name in corpus.datasets if corpus.survey(name, split).by_reference]
    if notes := [f"The true beats of {', '.join(names)} are model-labelled, from a reference ECG."] * bool(names):
        log.info(notes[0])
    return notes


def judge_tasks(
    model: Model, tasks: Mapping[str, Task], detector: Detector | None, datasets: WindowSets
) -> dict[str, dict[str, pd.DataFrame]]:
    """A table for each dataset that has windows, and each task. The model runs once for all tasks."""
    tables = {}
    for dataset, windows in datasets.items() if tasks else ():
        scorer = replace(model_scorer(model, next(iter(tasks)), detector), other_tasks=tuple(tasks))
        chunks = (score_windows(scorer, chunk) for chunk in chunked(windows, CHUNK))
        if parts := [{name: scored.for_task(name).against(task) for name, task in tasks.items()} for scored in chunks]:
            tables[dataset] = {name: pd.concat([part[name] for part in parts]) for name in tasks}
    return tables


def evaluate(
    model: Model, tasks: Mapping[str, Task], detector: Detector | None, datasets: WindowSets, *, pooled: bool = True
) -> Metrics:
    """Metrics for each dataset, and for all their windows together under "pooled"."""
    tables = judge_tasks(model, tasks, detector, datasets)
    if tables and pooled:
        tables["pooled"] = {task: pd.concat([part[task] for part in tables.values()]) for task in tasks}
    return {name: {task: _metrics(table) for task, table in part.items()} for name, part in tables.items()}


def evaluate_graded(model: Model, task: str, datasets: ClipSets, *, pooled: bool = True) -> Metrics:
    """As `evaluate`, against people's grades. A model that lacks the task is scored by its first."""
    scored_by = task if task in model.spec.tasks else None
    tables = {name: score_clips(model_scorer(model, scored_by), clips) for name, clips in datasets.items()}
    tables = {name: table for name, table in tables.items() if len(table)}
    tables |= {"pooled": pd.concat(tables.values())} if tables and pooled else {}
    figures = {name: graded_metrics(table, np.ones((1, len(table)))) for name, table in tables.items()}
    return {
        name: {task: {"clips": len(tables[name])} | {key: value.item() for key, value in part.items()}}
        for name, part in figures.items()
    }


def merged(parts: Iterable[Metrics]) -> Metrics:
    metrics: Metrics = {}
    for part in parts:
        for dataset, by_task in part.items():
            metrics[dataset] = metrics.get(dataset, {}) | by_task
    return metrics


def as_text(metrics: Metrics) -> str:
    rows = {(name, task): figures for name, part in metrics.items() for task, figures in part.items()}
    kinds = dict.fromkeys(tuple(figures) for figures in rows.values())  # tasks with other measures get another table
    tables = (
        pd.DataFrame.from_dict({key: own for key, own in rows.items() if tuple(own) == kind}, "index") for kind in kinds
    )
    return "\n\n".join(table.to_string(float_format="%.3f", na_rep="") for table in tables)


def _metrics(table: pd.DataFrame) -> dict[str, float]:
    figures = weighted_metrics(table, np.ones((1, len(table))))
    return {"windows": len(table), "correct": float(table.correct.mean())} | {n: figures[n].item() for n in _REPORTED}
