"""beatgate benchmark"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from beatgate.benchmark.comparison import KEYS, Comparison, compare, compare_graded, compare_rhythms
from beatgate.benchmark.methods import Method, build_own_methods, select_methods, with_thresholds
from beatgate.benchmark.report import FIGURES, RHYTHM_MEASURES, benchmark_report
from beatgate.cli.hydra_command import run_with_hydra
from beatgate.config import at_window, build_each, typed
from beatgate.datasets.corpus import Corpus
from beatgate.datasets.loading import DataConfig, load_corpus
from beatgate.errors import BeatgateError, one_of, require
from beatgate.evaluation.graded import score_clips
from beatgate.evaluation.metrics import leave_out_seen, model_labelled_notes
from beatgate.evaluation.reference import ByReference
from beatgate.evaluation.scoring import score_windows
from beatgate.outputs import Outputs
from beatgate.quality.selection import WINDOWS_S
from beatgate.quality.tasks import Graded, Rhythm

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
    *(name for measures in RHYTHM_MEASURES.values() for name in measures),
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
    window_s: float | None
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
    require(config.window_s is None or WINDOWS_S[0] <= config.window_s <= WINDOWS_S[1], "window_s must be 2-300")
    tolerances_s = {task: config.task_tolerances_s.get(task, config.tolerance_s) for task in config.tasks}
    require(all(0 < seconds < 1 for seconds in tolerances_s.values()), "tolerance_s must be between 0 and 1")
    tasks = build_each("tasks", config.tasks)
    beside_beats = {name: isinstance(task, Graded | Rhythm) for name, task in tasks.items()}
    figures = [f"{name}-{task}.png" for name in FIGURES for task in tasks]
    folder = Outputs(
        config.output_dir, "benchmark", [*(f"{name}.csv" for name in (*_TABLES, "rhythm")), "report.html", *figures]
    )
    own = build_each("own_detectors", config.own_detectors), build_own_methods(config.own_methods)
    methods = select_methods(config.methods, beside_beats, config.detectors, *own, config.window_s)
    window_s = methods[0].scorer.window_s
    config = typed(BenchmarkConfig, at_window(settings, window_s))
    signal = next((method.scorer.signal for method in methods if method.model), methods[0].scorer.signal)
    corpus = load_corpus(config.data, window_s, min(tolerances_s.values()), signal, ByReference(signal))
    corpus.context_s = max(method.scorer.detector_context_s for method in methods)
    models = {str(method.model.source): method.model for method in methods if method.model}
    notes = [note for model in models.values() for note in leave_out_seen(corpus, model, config.split)]
    notes += model_labelled_notes(corpus, config.split)
    by_beats = _by_beats([method for method in methods if not beside_beats[method.task]], corpus, config, tolerances_s)
    graded = (
        [method for method in methods if method.task == name] for name in tasks if isinstance(tasks[name], Graded)
    )
    by_grades = [_by_grades(own, corpus, config) for own in graded if own]
    by_rhythm = _by_rhythm([method for method in methods if isinstance(tasks[method.task], Rhythm)], corpus, config)

    comparisons = [comparison for comparison in (by_beats, *by_grades) if comparison]
    tables = {f"{name}.csv": pd.concat([getattr(c, name) for c in comparisons]) for name in _TABLES if comparisons}
    tables |= {"rhythm.csv": by_rhythm} if len(by_rhythm) else {}
    folder.write({**benchmark_report(by_beats, by_grades, by_rhythm, config.split, notes), **tables})
    for results in [comparison.results for comparison in comparisons] + [by_rhythm] * bool(len(by_rhythm)):
        print(results[[name for name in _SHOWN if name in results]].to_string(index=False, float_format="%.3f"))
    print(f"Report: {folder.folder / 'report.html'}")


def _by_beats(
    methods: list[Method], corpus: Corpus, config: BenchmarkConfig, tolerances_s: dict[str, float]
) -> Comparison | None:
    def validate(method: Method) -> tuple[np.ndarray, np.ndarray]:
        if not (
            some := [window for part in corpus.window_sets("val", _most_validated(config)).values() for window in part]
        ):
            return np.empty(0), np.empty(0, bool)
        table = score_windows(method.scorer, some).against(tasks[method.task], tolerances_s[method.task])
        return table.quality.to_numpy(), table.correct.to_numpy()

    if not methods:
        return None
    tasks, windows = build_each("tasks", config.tasks), corpus.window_sets(config.split, config.max_windows)
    comparison = compare(
        with_thresholds(methods, validate), windows, tasks, tolerances_s, config.bootstrap, config.seed
    )
    lack = f"no dataset has {config.split} windows with annotated beats; for grades, add task=readable"
    require(comparison is not None, lack)
    return comparison


def _by_grades(methods: list[Method], corpus: Corpus, config: BenchmarkConfig) -> Comparison:
    def validate(method: Method) -> tuple[np.ndarray, np.ndarray]:
        sets = corpus.clip_sets("val", method.task, _most_validated(config))
        table = score_clips(method.scorer, itertools.chain(*sets.values()))
        return table.quality.to_numpy(), table.good.to_numpy()

    clips = corpus.clip_sets(config.split, methods[0].task, config.max_windows)
    if comparison := compare_graded(with_thresholds(methods, validate), clips, config.bootstrap, config.seed):
        return comparison
    raise BeatgateError(f"no dataset has graded {config.split} clips; data=graded has the public ones")


def _by_rhythm(methods: list[Method], corpus: Corpus, config: BenchmarkConfig) -> pd.DataFrame:
    if not methods:
        return pd.DataFrame()
    results = compare_rhythms(
        methods, corpus.rhythm_sets(config.split, config.max_windows), config.bootstrap, config.seed
    )
    require(len(results) > 0, f"no dataset has {config.split} labels or rhythms; data=rhythm has the public ones")
    return results


def _most_validated(config: BenchmarkConfig) -> int:
    return min(_MOST_VALIDATED, config.max_windows or _MOST_VALIDATED)
