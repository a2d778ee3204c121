"""Several methods on identical windows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from beatgate.benchmark.methods import Method
from beatgate.datasets.grades import Clip
from beatgate.datasets.records import Window
from beatgate.evaluation.graded import graded_metrics, score_clips
from beatgate.evaluation.metrics import ClipSets, WindowSets
from beatgate.evaluation.rhythm import count_findings, rhythm_metrics
from beatgate.evaluation.scoring import CHUNK, score_windows
from beatgate.evaluation.statistics import Measure, bootstrap, weighted_metrics, with_interval
from beatgate.progress import progress_bar
from beatgate.quality.tasks import Task
from beatgate.streams import chunked

FORMAT_VERSION = 3
KEYS = ["method", "dataset", "task"]
_MISTAKES_SHOWN = 6
Strip = tuple[Window, np.ndarray]  # and the beats that were found in it
# A method's verdicts on one dataset, and the counts and settings for its row of results.
Outcome = tuple[pd.DataFrame, dict[str, Any]]


@dataclass(frozen=True)
class Comparison:
    results: pd.DataFrame  # a row per method, dataset and task
    paired: pd.DataFrame  # each method minus its task's first, on the same resamples
    windows: pd.DataFrame  # a row per verdict
    mistakes: pd.DataFrame  # the worst verdicts of each method and task, each with its `strip`


def compare(
    methods: Sequence[Method],
    datasets: WindowSets,
    tasks: Mapping[str, Task],
    tolerances_s: Mapping[str, float],
    resamples: int,
    seed: int,
) -> Comparison | None:
    def judge(windows: Iterable[Window]) -> list[Outcome]:
        tables, seconds = [list[pd.DataFrame]() for _ in methods], np.zeros(len(methods))
        for chunk in chunked(windows, CHUNK):
            for at, method in enumerate(methods):
                if not tables[at]:  # loading libraries is not part of the speed
                    score_windows(method.scorer, chunk[:1])
                scored = score_windows(method.scorer, chunk)
                tables[at].append(scored.against(tasks[method.task], tolerances_s[method.task]))
                seconds[at] += scored.seconds
        return [outcome(*each) for each in zip(methods, tables, seconds, strict=True) if each[1]]

    def outcome(method: Method, parts: list[pd.DataFrame], seconds: float) -> Outcome:
        table = pd.concat(parts, ignore_index=True)
        counts = {"windows": len(table), "errors": (table.reason == "error").sum(), "correct": table.correct.mean()}
        return table, counts | {"windows_per_s": len(table) / seconds, "tolerance_s": tolerances_s[method.task]}

    def strip(method: Method, window: Window, _: Any) -> Strip:
        return window, score_windows(method.scorer, [window]).found_s[0]

    return _compare(methods, datasets, judge, strip, weighted_metrics, resamples, seed)


def compare_graded(methods: Sequence[Method], datasets: ClipSets, resamples: int, seed: int) -> Comparison | None:
    def judge(clips: Iterable[Clip]) -> list[Outcome]:
        return [outcome(table) for method in methods if len(table := score_clips(method.scorer, clips))]

    def outcome(table: pd.DataFrame) -> Outcome:
        counts = {"clips": len(table), "bad_clips": (~table.good).sum(), "windows": table.windows.sum()}
        others = {"errors": table.errors.sum(), "windows_per_s": table.windows.sum() / table.seconds.sum()}
        return table.drop(columns=["seconds", "errors"]), counts | others

    def strip(_: Method, clip: Clip, verdict: Any) -> Strip:
        return clip.windows[verdict.worst], np.empty(0)

    return _compare(methods, datasets, judge, strip, graded_metrics, resamples, seed)


def compare_rhythms(methods: Sequence[Method], datasets: WindowSets, resamples: int, seed: int) -> pd.DataFrame:
    """A row of results for each method and dataset."""
    rows = []
    for dataset, windows in progress_bar("Rhythms", datasets.items()):
        for method in methods:
            if len(table := count_findings(method.scorer, windows)):
                keys = {"method": method.name, "dataset": dataset, "task": method.task}
                counts = {"windows": len(table), "records": table.record.nunique(), "patients": table.patient.nunique()}
                rows.append(keys | _intervals(bootstrap(rhythm_metrics, table, resamples, seed)) | counts)
    return pd.DataFrame(rows).assign(format_version=FORMAT_VERSION)


def _compare(
    methods: Sequence[Method],
    datasets: Mapping[str, Iterable[Any]],
    judge: Callable[[Iterable[Any]], list[Outcome]],
    strip: Callable[[Method, Any, Any], Strip],
    measure: Measure,
    resamples: int,
    seed: int,
) -> Comparison | None:
    """None if no dataset has anything to judge."""
    results, paired, tables = [], [], []
    for dataset, items in progress_bar("Benchmark", datasets.items()):
        references: dict[str, tuple[str, dict[str, np.ndarray]]] = {}
        for method, (table, counts) in zip(methods, judge(items), strict=False):
            keys = {"method": method.name, "dataset": dataset, "task": method.task}
            tables.append(table.assign(**keys, window=np.arange(len(table))))
            metrics = bootstrap(measure, table, resamples, seed)
            counts |= {"records": table.record.nunique(), "patients": table.patient.nunique()}
            results.append({**keys, **_intervals(metrics), **counts, **method.settings})
            name, reference = references.setdefault(method.task, (method.name, metrics))
            if name != method.name:
                differences = {m: metrics[m] - reference[m] for m in metrics}
                paired.append({**keys, "reference": name, **_intervals(differences)})
    if not tables:
        return None
    verdicts, first = pd.concat(tables, ignore_index=True), [*KEYS, "record", "patient"]
    mistakes = pd.concat([_worst(part) for _, part in verdicts.groupby(["method", "task"], sort=False)])
    by_name, strips = {(method.name, method.task): method for method in methods}, dict[Any, Strip]()
    for dataset, rows in mistakes.groupby("dataset"):  # only the scores were kept, so these few are read again
        wanted = set(rows.window)
        found = {at: item for at, item in enumerate(datasets[dataset]) if at in wanted}
        strips |= {row.Index: strip(by_name[row.method, row.task], found[row.window], row) for row in rows.itertuples()}
    return Comparison(
        pd.DataFrame(results).assign(format_version=FORMAT_VERSION),
        pd.DataFrame(paired, columns=None if paired else [*KEYS, "reference"]),
        verdicts[[*first, *verdicts.columns.difference([*first, "worst"], sort=False)]],
        mistakes.assign(strip=pd.Series(strips, dtype=object)),
    )


def _worst(verdicts: pd.DataFrame) -> pd.DataFrame:
    """The most confident wrong answers, then the most confident needless rejections; one per record."""
    should_pass = verdicts.good if "good" in verdicts else verdicts.correct
    wrong = verdicts[verdicts.acceptable & ~should_pass].sort_values("quality", ascending=False)
    needless = verdicts[~verdicts.acceptable & should_pass].sort_values("quality")
    wrong, needless = (part.drop_duplicates(["dataset", "record"]) for part in (wrong, needless))
    return pd.concat([wrong.head(_MISTAKES_SHOWN - 2), needless]).head(_MISTAKES_SHOWN)


def _intervals(metrics: dict[str, np.ndarray]) -> dict[str, float]:
    return {key: value for name, values in metrics.items() for key, value in with_interval(name, values).items()}
