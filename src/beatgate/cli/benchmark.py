"""beatgate benchmark"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from beatgate.benchmark.comparison import KEYS, Comparison, compare, compare_graded
from beatgate.benchmark.graded import score_clips
from beatgate.benchmark.methods import Method, build_own_methods, select_methods, with_thresholds
from beatgate.benchmark.report import FIGURES, benchmark_report
from beatgate.benchmark.scoring import score_windows, thinned
from beatgate.cli.hydra_command import run_with_hydra
from beatgate.config import at_window, build_each, typed
from beatgate.datasets.corpus import Corpus
from beatgate.datasets.grades import Clip
from beatgate.datasets.loading import DataConfig, load_corpus
from beatgate.datasets.records import Window
from beatgate.errors import one_of, require
from beatgate.outputs import Outputs
from beatgate.quality.tasks import Graded

_TABLES = ("results", "paired", "windows")
_SHOWN = (
    *KEYS,
    "scored_by",
    "yield",
    "wrong",
    "accepted",
    "beat_f1",
    "invented",
    "auroc",
    "average_precision",
    "sensitivity",
    "specificity",
    "errors",
)
_MOST_VALIDATED = 500  # of each dataset, to find an index's threshold


@dataclass
class BenchmarkConfig:
    output_dir: str
    methods: list[str]
    detectors: list[str]
    own_detectors: dict[str, Any]
    own_methods: dict[str, Any]
    split: str
    tolerance_s: float
    task_tolerances_s: dict[str, float]
    max_windows: int | None
    bootstrap: int
    seed: int
    data: DataConfig
    tasks: dict[str, Any]


def main(arguments: list[str]) -> None:
    run_with_hydra("benchmark", _run, arguments)


def _run(settings: DictConfig) -> None:
    config = typed(BenchmarkConfig, settings)
    one_of("split", config.split, ("val", "test"))
    require(config.bootstrap > 0 and config.seed >= 0, "bootstrap must be positive, and seed not negative")
    require(config.max_windows is None or config.max_windows > 0, "max_windows must be positive")
    tolerances_s = {task: config.task_tolerances_s.get(task, config.tolerance_s) for task in config.tasks}
    require(all(0 < seconds < 1 for seconds in tolerances_s.values()), "tolerance_s must be between 0 and 1")
    is_graded = {name: isinstance(task, Graded) for name, task in build_each("tasks", config.tasks).items()}
    figures = [f"{name}-{task}.png" for name in FIGURES for task in is_graded]
    folder = Outputs(config.output_dir, "benchmark", [*(f"{name}.csv" for name in _TABLES), "report.html", *figures])
    own = build_each("own_detectors", config.own_detectors), build_own_methods(config.own_methods)
    methods = select_methods(config.methods, is_graded, config.detectors, *own)
    window_s = methods[0].scorer.window_s
    config = typed(BenchmarkConfig, at_window(settings, window_s))
    corpus = load_corpus(config.data, window_s, min(tolerances_s.values()))
    by_beats = _by_beats([method for method in methods if not is_graded[method.task]], corpus, config, tolerances_s)
    by_grades = _by_grades([method for method in methods if is_graded[method.task]], corpus, config)

    comparisons = [comparison for comparison in (by_beats, by_grades) if comparison]
    tables = {f"{name}.csv": pd.concat([getattr(each, name) for each in comparisons]) for name in _TABLES}
    folder.write({**benchmark_report(by_beats, by_grades, config.split), **tables})
    for results in (comparison.results for comparison in comparisons):
        print(results[[name for name in _SHOWN if name in results]].to_string(index=False, float_format="%.3f"))
    print(f"Report: {folder.folder / 'report.html'}")


def _by_beats(
    methods: list[Method], corpus: Corpus, config: BenchmarkConfig, tolerances_s: dict[str, float]
) -> Comparison | None:
    @cache
    def windows(split: str) -> dict[str, list[Window]]:
        found = {name: thinned(list(corpus.windows(name, split)), config.max_windows) for name in corpus.names(split)}
        return {name: part for name, part in found.items() if part}

    def validate(method: Method) -> tuple[np.ndarray, np.ndarray]:
        if not (some := [window for part in windows("val").values() for window in thinned(part, _MOST_VALIDATED)]):
            return np.empty(0), np.empty(0, bool)
        table = score_windows(method.scorer, some).against(tasks[method.task], tolerances_s[method.task])
        return table.quality.to_numpy(), table.correct.to_numpy()

    if not methods:
        return None
    tasks = build_each("tasks", config.tasks)
    require(
        bool(windows(config.split)),
        f"no dataset has {config.split} windows with annotated beats; for grades, add task=readable",
    )
    return compare(
        with_thresholds(methods, validate), windows(config.split), tasks, tolerances_s, config.bootstrap, config.seed
    )


def _by_grades(methods: list[Method], corpus: Corpus, config: BenchmarkConfig) -> Comparison | None:
    @cache
    def clips(split: str) -> dict[str, list[Clip]]:
        found = {
            name: thinned(list(corpus.clips(name, split)), config.max_windows) for name in corpus.graded_names(split)
        }
        return {name: part for name, part in found.items() if part}

    def validate(method: Method) -> tuple[np.ndarray, np.ndarray]:
        if not (some := [clip for part in clips("val").values() for clip in thinned(part, _MOST_VALIDATED)]):
            return np.empty(0), np.empty(0, bool)
        table = score_clips(method.scorer, some)
        return table.quality.to_numpy(), table.good.to_numpy()

    if not methods:
        return None
    require(bool(clips(config.split)), f"no dataset has graded {config.split} clips; data=graded has the public ones")
    return compare_graded(with_thresholds(methods, validate), clips(config.split), config.bootstrap, config.seed)
