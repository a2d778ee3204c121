"""beatgate benchmark"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from beatgate.atomic import write_bytes, write_text
from beatgate.benchmark.comparison import KEYS, compare
from beatgate.benchmark.methods import select_methods
from beatgate.benchmark.report import benchmark_report, draw_figures
from beatgate.benchmark.scoring import thinned
from beatgate.cli.hydra_command import run_with_hydra
from beatgate.config import at_window, build_each, typed
from beatgate.datasets.loading import DataConfig, load_corpus
from beatgate.errors import one_of, require
from beatgate.io.tables import write_csv


@dataclass
class BenchmarkConfig:
    output_dir: str
    methods: list[str]
    detectors: list[str]
    own_detectors: dict[str, Any]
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
    own = build_each("own_detectors", config.own_detectors)
    methods = select_methods(config.methods, list(config.tasks), config.detectors, own)
    window_s = methods[0].scorer.window_s
    config = typed(BenchmarkConfig, at_window(settings, window_s))
    tasks, corpus = build_each("tasks", config.tasks), load_corpus(config.data, window_s, min(tolerances_s.values()))
    datasets = {name: list(corpus.windows(name, config.split)) for name in corpus.names(config.split)}
    datasets = {name: thinned(windows, config.max_windows) for name, windows in datasets.items() if windows}
    require(bool(datasets), f"no dataset has {config.split} windows")

    comparison = compare(methods, datasets, tasks, tolerances_s, config.bootstrap, config.seed)
    figures, folder = draw_figures(comparison), Path(config.output_dir)
    write_text(folder / "report.html", benchmark_report(comparison, config.split, figures))
    for name in ("results", "paired", "windows"):
        write_csv(folder / f"{name}.csv", getattr(comparison, name))
    for task, drawn in figures.items():
        for name, picture in drawn.items():
            write_bytes(folder / f"{name}-{task}.png", picture)
    shown = comparison.results[[*KEYS, "yield", "wrong", "accepted", "beat_f1", "invented", "f1", "auroc", "errors"]]
    print(shown.to_string(index=False, float_format="%.3f"), f"Report: {folder / 'report.html'}", sep="\n")
