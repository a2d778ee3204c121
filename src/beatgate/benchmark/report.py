"""The benchmark's report and figures."""

from typing import Any

import pandas as pd

from beatgate.benchmark import plots
from beatgate.benchmark.comparison import Comparison
from beatgate.report.page import render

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
FIGURES = {
    "yield": plots.yield_against_wrong,
    "roc": plots.roc,
    "calibration": plots.calibration,
    "conditions": plots.by_condition,
}
_MISTAKES_SHOWN = 6


def benchmark_report(by_beats: Comparison | None, by_grades: Comparison | None, split: str) -> dict[str, bytes | str]:
    """The page and its main figures, by file name."""
    tasks = [_task(by_beats, task, is_graded=False) for task in by_beats.results.task.unique()] if by_beats else []
    graded = [_task(by_grades, task, is_graded=True) for task in by_grades.results.task.unique()] if by_grades else []
    has_synthetic = any("synthetic" in task["results"] for task in tasks + graded)
    titles = {"measures": _MEASURES, "graded_measures": _GRADED_MEASURES}
    page = render(
        "benchmark/report.html", split=split, tasks=tasks, graded=graded, has_synthetic=has_synthetic, **titles
    )
    return {f"{name}-{task['name']}.png": png for task in tasks + graded for name, png in task["figures"].items()} | {
        "report.html": page
    }


def _task(comparison: Comparison, task: str, *, is_graded: bool) -> dict[str, Any]:
    results, paired, windows = (t[t.task == task] for t in (comparison.results, comparison.paired, comparison.windows))
    windows = windows.assign(correct=windows.good) if is_graded else windows
    no_rate = results[:0] if is_graded else results[results["yield"].isna()]
    results, drawn = results.drop(no_rate.index), windows[~windows.dataset.isin(no_rate.dataset)]
    worst = {method: _worst(part) for method, part in windows.groupby("method", sort=False)}
    return {
        "name": task,
        "figures": {
            name: draw(drawn if len(drawn) else windows)
            for name, draw in FIGURES.items()
            if not is_graded or name == "roc"
        },
        "no_rate": no_rate.to_dict("records"),
        "results": {dataset: part.to_dict("records") for dataset, part in results.groupby("dataset", sort=False)},
        "paired": paired[paired.dataset.isin(results.dataset)].to_dict("records"),
        "mistakes": {method: plots.gallery(comparison, rows) if len(rows) else None for method, rows in worst.items()},
    }


def _worst(windows: pd.DataFrame) -> pd.DataFrame:
    """The most confident wrong answers, then the most confident needless rejections; one per record."""
    wrong = windows[windows.acceptable & ~windows.correct].sort_values("quality", ascending=False)
    needless = windows[~windows.acceptable & windows.correct].sort_values("quality")
    wrong, needless = (part.drop_duplicates(["dataset", "record"]) for part in (wrong, needless))
    return pd.concat([wrong.head(_MISTAKES_SHOWN - 2), needless]).head(_MISTAKES_SHOWN)
