"""The benchmark's report."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from beatgate.benchmark import plots
from beatgate.benchmark.comparison import Comparison
from beatgate.report.page import Html, image, interval, number, page, table, tag

_COLUMNS = {
    "yield": "Yield",
    "wrong": "Wrong",
    "beat_f1": "Beat F1",
    "invented": "Invented",
    "hr_mae_bpm": "Error (bpm)",
    "accuracy": "Accuracy",
    "precision": "Precision",
    "recall": "Recall",
    "f1": "F1",
    "macro_f1": "Macro F1",
    "auroc": "AUROC",
}
_PAIRED = ("yield", "wrong", "f1", "auroc")
_MISTAKES_SHOWN = 6
_DEFINITIONS = (
    "Yield is the share of all windows that are accepted and correct; wrong is the share of accepted windows that "
    "are not correct. Beat F1 pairs found and annotated beats one to one, and invented is the share of accepted "
    "windows with an extra beat. The other scores say how well a method predicts whether its own detector is correct, "
    "so they compare directly only between methods with the same detector. Small figures are 95% intervals, "
    "bootstrapped by record; with few records they are too narrow. A window on which a method raised is rejected."
)


def benchmark_report(comparison: Comparison, split: str, figures: dict[str, dict[str, bytes]]) -> str:
    sections: list[Html] = [tag("p", f"Every method saw the same {split} windows, each without its neighbours.")]
    if "synthetic" in set(comparison.results.dataset):
        sections.append(tag("p", "The dataset named synthetic is generated, not recorded.", style="warning"))
    sections.append(tag("p", _DEFINITIONS))
    for task, drawn in figures.items():
        sections += _task_sections(comparison, task, drawn)
    return page("Signal-quality benchmark", *sections)


def draw_figures(comparison: Comparison) -> dict[str, dict[str, bytes]]:
    """PNG files by task and name."""
    kinds = {
        "yield": plots.yield_against_wrong,
        "roc": plots.roc,
        "calibration": plots.calibration,
        "conditions": plots.by_condition,
    }
    windows = comparison.windows
    has_rates = windows.groupby("dataset").true_hr_bpm.transform("count") > 0
    by_task = (windows[has_rates] if has_rates.any() else windows).groupby("task", sort=False)
    return {task: {name: draw(windows) for name, draw in kinds.items()} for task, windows in by_task}


def _task_sections(comparison: Comparison, task: str, figures: dict[str, bytes]) -> Iterator[Html]:
    results = comparison.results[comparison.results.task == task]
    yield tag("h2", f"Task {task}: yield against wrong share")
    yield tag("p", "Up and to the left is better. A dot is a method's own threshold; its line, all other thresholds.")
    yield image(figures["yield"], "Yield against wrong share")
    yield from _no_rate_section(results[results["yield"].isna()])
    results = results[results["yield"].notna()]
    for dataset, part in results.groupby("dataset", sort=False):
        yield tag("h3", f"{dataset}: {part.windows.iloc[0]:,} windows from {part.records.iloc[0]:,} records")
        rows = [
            [row["method"], *(_cell(row, name) for name in _COLUMNS), number(row["windows_per_s"], 0), row["errors"]]
            for row in part.to_dict("records")
        ]
        yield table(["Method", *_COLUMNS.values(), "Windows/s", "Raised"], rows)
    paired = comparison.paired[(comparison.paired.task == task) & comparison.paired.dataset.isin(results.dataset)]
    if len(paired):
        yield tag("h2", f"Task {task}: each method minus {paired.reference.iloc[0]}")
        rows = [[r["dataset"], r["method"], *(_cell(r, name) for name in _PAIRED)] for r in paired.to_dict("records")]
        differences = table(["Dataset", "Method", *(_COLUMNS[name] for name in _PAIRED)], rows)
        yield tag("details", tag("summary", "Paired differences, on the same resamples"), differences)
    yield tag("h2", f"Task {task}: ROC and calibration")
    yield image(figures["roc"], "ROC curves")
    yield tag("p", "A calibrated quality lies on the diagonal; larger dots hold more windows. Rules do not aim to.")
    yield image(figures["calibration"], "Calibration")
    yield tag("h2", f"Task {task}: by heart rate and noise")
    yield image(figures["conditions"], "Yield and wrong share by heart rate and SNR")
    yield tag("h2", f"Task {task}: worst mistakes")
    yield tag("p", "Orange marks above are found beats; green marks below are annotated ones.")
    for index, (method, windows) in enumerate(
        comparison.windows[comparison.windows.task == task].groupby("method", sort=False)
    ):
        mistakes = _worst(windows)
        shown = image(plots.gallery(comparison, mistakes), "Mistakes") if len(mistakes) else tag("p", "None.")
        folded = tag("details", tag("summary", method), shown)
        yield Html(folded.replace("<details>", "<details open>", 1)) if index == 0 else folded


def _no_rate_section(results: pd.DataFrame) -> Iterator[Html]:
    if len(results):
        by_method = results.groupby("method", sort=False)
        rows = [[method, *(_cell(row, "accepted") for row in part.to_dict("records"))] for method, part in by_method]
        sets = results.drop_duplicates("dataset")
        yield tag("h3", "Signals that must get no rate: the share that got one")
        yield table(["Method", *(f"{row.dataset} ({row.windows:,})" for row in sets.itertuples())], rows)


def _worst(windows: pd.DataFrame) -> pd.DataFrame:
    """The most confident wrong answers, then the most confident needless rejections; one per record."""
    wrong = windows[windows.acceptable & ~windows.correct].sort_values("quality", ascending=False)
    needless = windows[~windows.acceptable & windows.correct].sort_values("quality")
    wrong, needless = (part.drop_duplicates(["dataset", "record"]) for part in (wrong, needless))
    return pd.concat([wrong.head(_MISTAKES_SHOWN - 2), needless]).head(_MISTAKES_SHOWN)


def _cell(row: dict[str, Any], name: str) -> Html:
    return interval(row[name], row[f"{name}_low"], row[f"{name}_high"], 2 if name == "hr_mae_bpm" else 3)
