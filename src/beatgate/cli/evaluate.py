"""beatgate evaluate"""

from dataclasses import dataclass
from typing import Any

from omegaconf import DictConfig

from beatgate.cli.hydra_command import run_with_hydra
from beatgate.config import at_window, build, build_each, typed
from beatgate.datasets.loading import DataConfig, load_corpus
from beatgate.errors import one_of, require
from beatgate.evaluation.metrics import (
    METRICS_FORMAT_VERSION,
    as_text,
    evaluate,
    evaluate_graded,
    leave_out_seen,
    merged,
    model_labelled_notes,
)
from beatgate.evaluation.reference import ByReference
from beatgate.evaluation.rhythm import evaluate_rhythm
from beatgate.outputs import Outputs
from beatgate.quality.runtime import load_model
from beatgate.quality.selection import model_scorer, select_scorer
from beatgate.quality.tasks import Graded, Rhythm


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
    folder = Outputs(config.output_dir, "evaluate", ["evaluation.json"])
    model = load_model(config.model)
    config = typed(EvaluateConfig, at_window(settings, model.spec.window_s))
    tasks = build_each("tasks", config.tasks)
    detector = build("detector", config.detector) if config.detector else None
    rhythm = next((name for name, task in tasks.items() if isinstance(task, Rhythm)), None)
    tasks.pop(rhythm or "", None)
    require(not rhythm or bool(model.spec.rhythm_thresholds), f"{config.model} has no rhythm heads")
    for task in tasks:
        select_scorer(config.model, task, detector)  # refuses what this model cannot judge
    corpus = load_corpus(
        config.data, model.spec.window_s, model.spec.tolerance_s, model.spec.signal, ByReference(model.spec.signal)
    )
    corpus.context_s = model_scorer(model, None, detector).detector_context_s
    by_beats = {name: task for name, task in tasks.items() if not isinstance(task, Graded)}
    notes = leave_out_seen(corpus, model, config.split) + model_labelled_notes(corpus, config.split)
    by_grades = (evaluate_graded(model, t, corpus.clip_sets(config.split, t)) for t in tasks if t not in by_beats)
    by_rhythm = [evaluate_rhythm(model, corpus.rhythm_sets(config.split), rhythm)] if rhythm else []
    metrics = merged([evaluate(model, by_beats, detector, corpus.window_sets(config.split)), *by_grades, *by_rhythm])
    require(bool(metrics), f"no dataset has {config.split} windows for these tasks")
    folder.write(
        {
            "evaluation.json": {
                "format_version": METRICS_FORMAT_VERSION,
                "model": config.model,
                config.split: metrics,
                "notes": " ".join(notes),
            }
        }
    )
    print(as_text(metrics), f"Metrics: {folder.folder / 'evaluation.json'}", sep="\n")
