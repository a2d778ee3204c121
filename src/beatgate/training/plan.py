"""One training run, from a config to a calibrated, exported and evaluated model."""

import logging
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from beatgate.atomic import write_bytes, write_json
from beatgate.config import build_with
from beatgate.errors import require
from beatgate.evaluation import metrics
from beatgate.evaluation.cost import cost_of
from beatgate.evaluation.metrics import Metrics
from beatgate.evaluation.rhythm import evaluate_rhythm
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training import grading
from beatgate.training.calibration.inheritance import calibrate_or_inherit
from beatgate.training.comparison import compare
from beatgate.training.config import TrainConfig
from beatgate.training.data import StageData
from beatgate.training.description import describe, input_digests
from beatgate.training.experiment import Experiment, prepare
from beatgate.training.export.onnx_file import export_onnx
from beatgate.training.loggers import check_loggers, log_final_metrics
from beatgate.training.modules import QualityModule
from beatgate.training.networks.grade_head import Heads
from beatgate.training.run_folder import claimed, refuse_other_inputs, refuse_other_run
from beatgate.training.stages import cluster_of, make_trainer, run_stage
from beatgate.training.storage import save_weights

log = logging.getLogger(__name__)
Stages = list[tuple[QualityModule, StageData]]


def train(config: TrainConfig) -> float:
    """Returns the validation objective."""
    module, stages, inputs = check(config)
    if cluster_of(config).node_rank() > 0:  # the other nodes only help with the stages
        for stage in stages:
            run_stage(*stage, saves=False)
        return 0.0
    with claimed(module.experiment.config, inputs) as folder:
        for stage in stages:
            run_stage(*stage, saves=True)
        return finish(module, folder, module.experiment.config)


def finish(module: QualityModule, folder: Path, config: TrainConfig) -> float:
    spec, heads = calibrate(module, config)
    model = Model(export_onnx(module.graph(spec, heads)), "the new model")
    results = evaluate(module, model)
    comparison = compare(module, model)
    return save(module, heads, model, results, comparison, folder, config)


def check(config: TrainConfig) -> tuple[QualityModule, Stages, dict[str, str]]:
    """Everything that can refuse the run comes before its folder is made."""
    check_loggers(config)
    module, stages = assemble(config)
    experiment = module.experiment
    require(bool(stages or experiment.parent), "no stage has any epochs, so there is nothing to train")
    refuse_other_run(experiment.config)
    refuse_other_inputs(config, inputs := input_digests(experiment, [data for _, data in stages]))
    for _, data in stages:
        make_trainer(config, data.stage)
        data.prepare_data()
    return module, stages, inputs


def assemble(config: TrainConfig) -> tuple[QualityModule, Stages]:
    """The last stage's module, and each stage that trains. Their modules share one network."""
    experiment = prepare(config)
    network, config = experiment.new_network(), experiment.config
    modules = {
        name: build_with("model.module", config.model.module, network, experiment, name) for name in config.stages
    }
    stages = [(modules[name], stage_data(experiment, name)) for name in experiment.stages]
    spec = describe(last := modules[config.stages[-1]], [data for _, data in stages])
    for module in modules.values():
        module.spec = spec
    last.check()
    grading.refuse_one_class(experiment)
    return last, stages


def stage_data(experiment: Experiment, stage: str) -> StageData:
    return build_with("model.datamodule", experiment.config.model.datamodule, experiment, stage)


def calibrate(module: QualityModule, config: TrainConfig) -> tuple[ModelSpec, Heads]:
    """Fit the tasks' probabilities and thresholds, and then a head for each graded task."""
    spec, heads = calibrate_or_inherit(module), {}
    for task in module.experiment.graded_tasks:
        heads[task], threshold = grading.learn(module, task, config)
        spec = replace(
            spec, tasks=[*spec.tasks, task], graded_tasks=list(heads), thresholds=spec.thresholds | {task: threshold}
        )
    return spec, heads


def evaluate(module: QualityModule, model: Model) -> dict[str, Metrics]:
    experiment, results = module.experiment, {"val": Metrics(), "test": Metrics()}
    for split in results if experiment.config.test else ["val"]:
        parts = [metrics.evaluate(model, experiment.tasks, module.judged_detector, experiment.window_sets(split))]
        parts += [metrics.evaluate_graded(model, t, experiment.clip_sets(split, t)) for t in experiment.graded_tasks]
        if experiment.rhythm and experiment.trains_network:
            parts.append(evaluate_rhythm(model, experiment.rhythm_sets(split)))
        if figures := metrics.merged(parts):
            log.info("\n%s\n%s", split, metrics.as_text(figures))
            results[split] = figures
    return results


def save(
    module: QualityModule,
    heads: Heads,
    model: Model,
    results: dict[str, Metrics],
    comparison: dict[str, Metrics],
    folder: Path,
    config: TrainConfig,
) -> float:
    spec, (task, name) = model.spec, module.experiment.objective
    objective = results["val"].get("pooled", {}).get(task, {}).get(name, math.nan)
    summary: dict[str, Any] = {
        **{"format_version": metrics.METRICS_FORMAT_VERSION, "seed": config.seed, "protocol": config.protocol},
        **{"training_data": spec.training_data, "objective": {"name": name, "value": objective}},
        **{
            "cost": cost_of(model),
            "thresholds": spec.thresholds,
            **results,
            **({"comparison": comparison} if comparison else {}),
        },
    }
    save_weights(folder / "weights.pt", module.network, spec, heads, is_calibrated=True)
    write_bytes(folder / "model.onnx", model.content)
    write_json(folder / "metrics.json", summary)
    log_final_metrics(config, objective, results)
    log.info("Trained on: %s. Model: %s", ", ".join(spec.training_data), folder / "model.onnx")
    return 0.0 if math.isnan(objective) else objective  # Optuna ends a whole sweep at a NaN
