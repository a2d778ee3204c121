"""beatgate evaluate"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from beatgate.atomic import write_json
from beatgate.benchmark.evaluation import METRICS_FORMAT_VERSION, as_text, evaluate
from beatgate.cli.hydra_command import run_with_hydra
from beatgate.config import at_window, build, build_each, typed
from beatgate.datasets.loading import DataConfig, load_corpus
from beatgate.errors import one_of, require
from beatgate.quality.runtime import load_model
from beatgate.quality.selection import select_scorer


@dataclass
class EvaluateConfig:
    output_dir: str
    model: str
    split: str
    data: DataConfig
    tasks: dict[str, Any]
    detector: dict[str, Any] | None = None


def main(arguments: list[str]) -> None:
    run_with_hydra("evaluate", _run, arguments)


def _run(settings: DictConfig) -> None:
    config = typed(EvaluateConfig, settings)
    one_of("split", config.split, ("val", "test"))
    model = load_model(config.model)
    config = typed(EvaluateConfig, at_window(settings, model.spec.window_s))
    tasks = build_each("tasks", config.tasks)
    detector = build("detector", config.detector) if config.detector else None
    for task in tasks:
        select_scorer(config.model, task, detector)  # refuses what this model cannot judge
    corpus = load_corpus(config.data, model.spec.window_s, model.spec.tolerance_s)
    windows = {name: list(corpus.windows(name, config.split)) for name in corpus.names(config.split)}
    require(any(windows.values()), f"no dataset has {config.split} windows")

    metrics, target = evaluate(model, tasks, detector, windows), Path(config.output_dir) / "evaluation.json"
    write_json(target, {"format_version": METRICS_FORMAT_VERSION, "model": config.model, config.split: metrics})
    print(as_text(metrics), f"Metrics: {target}", sep="\n")
