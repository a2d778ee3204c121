"""The benchmark's report and figures."""

from typing import Any

import pandas as pd

from beatgate.beats.labels import CLASSES, RHYTHMS
from beatgate.benchmark import plots
from beatgate.benchmark.comparison import Comparison
from beatgate.evaluation.cost import COSTS
from beatgate.report.page import number, render

_MEASURES = {
    **{"yield": "Yield", "wrong": "Wrong", "beat_f1": "Beat F1", "invented": "Invented", "hr_mae_bpm": "Error (bpm)"},
    **{
        "accuracy": "Accuracy",
        "precision": "Precision",
        "recall": "Recall",
        "f1": "F1",
        "macro_f1": "Macro F1",
        "auroc": "AUROC",
    },
}
_GRADED_MEASURES = {
    "auroc": "AUROC",
    "average_precision": "Average precision",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
}
RHYTHM_MEASURES = {
    "Where the finding is present": {
        **{f"{name}_sensitivity": f"{name.replace('_', ' ').capitalize()} found" for name in (*CLASSES[1:], *RHYTHMS)},
        "labelled": "Beats labelled",
    },
    "Where it is absent": {
        **{f"{name}_ppv": f"{name.replace('_', ' ').capitalize()} right" for name in CLASSES[1:]},
        **{f"{name}_false": f"False {name}" for name in ("ectopic", *RHYTHMS)},
    },
}
FIGURES = {
    "yield": plots.yield_against_wrong,
    "roc": plots.roc,
    "calibration": plots.calibration,
    "conditions": plots.by_condition,
}


def benchmark_report(
    by_beats: Comparison | None, by_grades: list[Comparison], by_rhythm: pd.DataFrame, split: str, notes: list[str]
) -> dict[str, bytes | str]:
    """The page and its main figures, by file name."""
    tasks = [_task(by_beats, task, is_graded=False) for task in by_beats.results.task.unique()] if by_beats else []
    graded = [_task(each, each.results.task[0], is_graded=True) for each in by_grades]
    has_synthetic = any("synthetic" in task["results"] for task in tasks + graded)
    titles = {"measures": _MEASURES, "graded_measures": _GRADED_MEASURES, "rhythm_measures": RHYTHM_MEASURES}
    page = render(
        "benchmark/report.html",
        split=split,
        notes=notes,
        tasks=tasks,
        graded=graded,
        rhythm=by_rhythm.to_dict("records"),
        has_synthetic=has_synthetic,
        **titles,
    )
    return {f"{name}-{task['name']}.png": png for task in tasks + graded for name, png in task["figures"].items()} | {
        "report.html": page
    }


def _costs(results: pd.DataFrame) -> list[list[str]]:
    by_method = results.assign(seconds=results.windows / results.windows_per_s).groupby("method", sort=False)
    costs = (
        by_method[list(COSTS)].first().astype(float).assign(ms=1000 * by_method.seconds.sum() / by_method.windows.sum())
    )
    return [
        [method, *(number(value, 0) for value in row[:-1]), number(row[-1], 2)] for method, *row in costs.itertuples()
    ]


def _task(comparison: Comparison, task: str, *, is_graded: bool) -> dict[str, Any]:
    results, paired, windows, mistakes = (table[table.task == task] for table in vars(comparison).values())
    windows = windows.assign(correct=windows.good) if is_graded else windows
    no_rate = results[:0] if is_graded else results[results["yield"].isna()]
    results, drawn = results.drop(no_rate.index), windows[~windows.dataset.isin(no_rate.dataset)]
    worst = {name: mistakes[mistakes.method == name] for name in windows.method.unique()}
    return {
        "name": task,
        "figures": {
            name: draw(drawn if len(drawn) else windows)
            for name, draw in FIGURES.items()
            if not is_graded or name == "roc"
        },
        "no_rate": no_rate.to_dict("records"),
        "costs": _costs(comparison.results[comparison.results.task == task]),
        "results": {dataset: part.to_dict("records") for dataset, part in results.groupby("dataset", sort=False)},
        "paired": paired[paired.dataset.isin(results.dataset)].to_dict("records"),
        "mistakes": {method: plots.gallery(rows) if len(rows) else None for method, rows in worst.items()},
    }
