"""What follows the stages: calibration, the graded task's head, export and evaluation."""

import logging
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from beatgate.atomic import write_bytes, write_json
from beatgate.benchmark.evaluation import METRICS_FORMAT_VERSION, Metrics, as_text, evaluate, evaluate_graded
from beatgate.benchmark.scoring import thinned
from beatgate.datasets.records import Window
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training import grading
from beatgate.training.export.onnx_file import export_onnx
from beatgate.training.loggers import log_final_metrics
from beatgate.training.modules import QualityModule
from beatgate.training.networks.grade_head import GradeHead
from beatgate.training.parent import Parent, compare_with_parent, keeping_safeguards, safeguard_windows
from beatgate.training.setup import Setup
from beatgate.training.storage import save_weights

log = logging.getLogger(__name__)
_FEWEST_CLIPS_TO_REFIT = 20  # of each class


def finish(
    module: QualityModule,
    spec: ModelSpec,
    parent: Parent | None,
    clips: grading.Clips,
    folder: Path,
    *,
    has_trained: bool,
) -> float:
    """`clips` are the graded training clips. Returns the validation objective."""
    setup, config, detector = module.run, module.run.config, module.judged_detector
    validation = _windows(setup, "val", config.calibration.max_windows) if setup.trains_beats or not parent else {}
    spec, head = _calibrated(module, spec, parent, validation), None
    graded = {"val": grading.load_clips(setup, "val") if setup.graded_task else {}}
    generated = safeguard_windows(config.window_s, config.calibration.generated_windows) if parent else {}
    if setup.graded_task:
        seen = [w for part in (*generated.values(), *validation.values()) for w in thinned(part, 500)]
        spec, head = _graded(module, spec, parent, clips, graded["val"], seen, has_trained)
    content = export_onnx(module.network, module.onnx_outputs, spec, head)
    model, tested = Model(content, "the new model"), config.test
    graded["test"] = grading.load_clips(setup, "test") if tested and setup.graded_task else {}
    windows = {"val": validation, "test": _windows(setup, "test") if tested and setup.trains_beats else {}}
    metrics = {split: _metrics(model, module, windows[split], graded[split]) for split in windows}
    name = config.model.objective if setup.trains_beats else "auroc"
    objective = (
        metrics["val"]
        .get("pooled", {})
        .get(spec.tasks[0] if setup.trains_beats else setup.graded_task or "", {})
        .get(name, math.nan)
    )
    for split, figures in metrics.items():
        if figures:
            log.info("\n%s\n%s", split, as_text(figures))

    results: dict[str, Any] = {
        "objective": {"name": name, "value": objective},
        "thresholds": spec.thresholds,
        **metrics,
    }
    if (
        parent
        and (before := parent.model)
        and before.spec.window_s == spec.window_s
        and before.spec.detector == spec.detector
    ):
        task = dict([(name, task) for name, task in setup.tasks.items() if name in before.spec.tasks][:1])
        models = {"parent": before, "child": model}
        results["comparison"] = compare_with_parent(
            models, task, detector, validation | generated, setup.graded_task, graded["val"]
        )
    save_weights(folder / "weights.pt", module.network, spec.to_metadata(), head)
    write_bytes(folder / "model.onnx", content)
    header = {"format_version": METRICS_FORMAT_VERSION, "seed": config.seed, "protocol": config.protocol}
    write_json(folder / "metrics.json", {**header, "training_data": spec.training_data, **results})
    log_final_metrics(config, objective, metrics)
    log.info("Trained on: %s. Model: %s", ", ".join(spec.training_data), folder / "model.onnx")
    return 0.0 if math.isnan(objective) else objective  # Optuna ends a whole sweep at a NaN


def _calibrated(
    module: QualityModule, spec: ModelSpec, parent: Parent | None, validation: dict[str, list[Window]]
) -> ModelSpec:
    settings, before = module.run.config.calibration, parent and parent.spec
    is_scarce = (count := sum(map(len, validation.values()))) < max(settings.min_windows, 1)
    if count and not (
        before and is_scarce and set(spec.tasks) <= set(before.tasks) and before.detector == spec.detector
    ):
        log.info("Calibrating on validation data")
        spec = module.calibrate(
            Model(export_onnx(module.network, module.onnx_outputs, spec), "the new model"), validation
        )
    return (
        keeping_safeguards(spec, before, is_scarce=is_scarce, wants_heart_check=settings.noise_odds > 0)
        if before
        else spec
    )


def _graded(
    module: QualityModule,
    spec: ModelSpec,
    parent: Parent | None,
    train: grading.Clips,
    val: grading.Clips,
    seen: list[Window],
    has_trained: bool,
) -> tuple[ModelSpec, GradeHead]:
    """A parent's head is the start. It is held to the parent's answers on `seen`, whose features may have changed."""
    setup, task = module.run, module.run.graded_task or ""
    before = parent.model if parent and parent.spec and task in parent.spec.graded_tasks else None
    head = GradeHead.of(parent.weights.grade_head) if parent and before else None
    if train or has_trained or head is None:
        log.info("Fitting the task %s", task)
        head = grading.fit_head(
            module.network,
            setup,
            train,
            val if train else {},
            head,
            grading.parents_quality(before, task, seen) if before else None,
        )
    default = before.spec.thresholds[task] if before else 0.5
    spec = replace(spec, tasks=[*spec.tasks, task], graded_tasks=[task], thresholds=spec.thresholds | {task: default})
    if val and train:
        model = Model(export_onnx(module.network, module.onnx_outputs, spec, head), "the new model")
        threshold = grading.fit_threshold(model, setup, val, _FEWEST_CLIPS_TO_REFIT if before else 1)
        spec = replace(spec, thresholds=spec.thresholds | {task: default if threshold is None else round(threshold, 3)})
    return spec, head


def _metrics(model: Model, module: QualityModule, windows: dict[str, list[Window]], clips: grading.Clips) -> Metrics:
    by_beats = evaluate(model, module.run.tasks, module.judged_detector, windows)
    by_grades = evaluate_graded(model, module.run.graded_task or "", clips)
    return {name: by_beats.get(name, {}) | by_grades.get(name, {}) for name in by_beats | by_grades}


def _windows(setup: Setup, split: str, most: int | None = None) -> dict[str, list[Window]]:
    corpus = setup.real if setup.real and (setup.real.names("val") or setup.config.init_from) else setup.synthetic
    return {name: thinned(list(corpus.windows(name, split)), most) for name in corpus.names(split)}
