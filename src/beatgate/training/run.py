"""One training run, from a config to a calibrated, exported and evaluated model."""

import hashlib
import logging
import math
from pathlib import Path

import torch
from torch import nn

from beatgate.atomic import write_bytes, write_json
from beatgate.beats.detectors import NamedDetector
from beatgate.benchmark.evaluation import METRICS_FORMAT_VERSION, as_text, evaluate
from beatgate.benchmark.scoring import thinned
from beatgate.config import build, build_with
from beatgate.datasets import Nst
from beatgate.datasets.records import Window
from beatgate.datasets.splits import survey_noise
from beatgate.errors import require
from beatgate.paths import model_file
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.config import TrainConfig
from beatgate.training.data import StageData
from beatgate.training.export.onnx_file import export_onnx
from beatgate.training.loggers import check_loggers, log_final_metrics
from beatgate.training.modules import QualityModule
from beatgate.training.run_folder import claimed, refuse_other_inputs, refuse_other_run, shareable
from beatgate.training.setup import Setup, prepare
from beatgate.training.stages import cluster_of, make_trainer, run_stage
from beatgate.training.storage import load_weights, restore, save_weights, with_outputs

log = logging.getLogger(__name__)


def train(config: TrainConfig) -> float:
    """Run the stages and export. Returns the validation objective."""
    # Everything that can refuse the run comes before its folder is made.
    is_first_node = cluster_of(config).node_rank() == 0
    refuse_other_run(config)
    check_loggers(config)
    setup = prepare(config)
    stages = [stage for stage in config.stages if getattr(config, stage).epochs]
    require(bool(stages or config.init_from), "no stage has any epochs, so there is nothing to train")
    modules, inherited_data = _modules(setup)
    data = {stage: stage_data(setup, stage) for stage in stages}
    module = modules[config.stages[-1]]
    spec = _describe(module, [*inherited_data, *(name for each in data.values() for name in each.sources())])
    export_onnx(module.network, module.onnx_outputs, spec)  # better to learn now that it cannot be exported
    inputs = _input_digests(setup, data)
    refuse_other_inputs(config, inputs)
    for stage in stages:
        make_trainer(config, stage)
        _warn_of_nst_test_noise(data[stage])
        data[stage].prepare_data()

    if not is_first_node:
        for stage in stages:
            run_stage(modules[stage], data[stage], saves=False)
        return 0.0
    with claimed(config, inputs) as folder:
        for stage in stages:
            run_stage(modules[stage], data[stage], saves=True)
        return _finish(module, spec, folder)


def stage_data(setup: Setup, stage: str) -> StageData:
    return build_with("model.datamodule", setup.config.model.datamodule, setup, stage)


def _modules(setup: Setup) -> tuple[dict[str, QualityModule], list[str]]:
    """A module for each stage around one network, and the data that its starting weights have seen."""
    config, seen = setup.config, []
    module_class = build("model.module", config.model.module, _partial_=True).func
    is_module = isinstance(module_class, type) and issubclass(module_class, QualityModule)
    require(is_module, "model.module must be a subclass of beatgate.training.modules.QualityModule")
    logit_names = [*setup.tasks, *module_class.extra_outputs]
    torch.manual_seed(config.seed)
    network = build("model.network", config.model.network, n_outputs=len(logit_names))
    require(isinstance(network, nn.Module), "model.network must be a torch.nn.Module")
    for name in config.model.early_layers:
        require(name in dict(network.named_modules()), f"model.early_layers names {name!r}, which the network lacks")
    modules = {stage: build_with("model.module", config.model.module, network, setup, stage) for stage in config.stages}
    modules[config.stages[0]].check()
    if config.init_from:
        path = model_file(config.init_from, "weights.pt")
        weights = load_weights(path)
        parent = ModelSpec.from_metadata(weights.metadata, path) if weights.metadata else None
        restore(network, with_outputs(weights, parent.logit_names if parent else [], network, logit_names))
        seen = parent.training_data if parent else ["unrecorded data"]
    return modules, seen


def _describe(module: QualityModule, training_data: list[str]) -> ModelSpec:
    setup, detector = module.run, module.judged_detector
    return ModelSpec(
        module.family,
        setup.config.window_s,
        setup.config.tolerance_s,
        setup.conditioning,
        list(setup.tasks),
        dict.fromkeys(setup.tasks, 0.5),
        detector.name if isinstance(detector, NamedDetector) else None,
        training_data=list(dict.fromkeys(training_data)),
        config=shareable(setup.config),
        extra_outputs=list(module.extra_outputs),
    )


def _input_digests(setup: Setup, data: dict[str, StageData]) -> dict[str, str]:
    """Of all that shapes the weights, and can change while the config stays the same."""
    digests = {
        f"the {split} records of {name}": each.corpus.survey(name, split).digest
        for each in data.values()
        for split in ("train", "val")
        for name in each.dataset_names(split)
        if each.corpus is setup.real
    }
    if setup.synthetic.noise:
        digests |= {
            f"the {split} noise": survey_noise(setup.synthetic.noise, split).digest for split in ("train", "val")
        }
    if setup.config.init_from:
        digests["init_from"] = hashlib.sha256(model_file(setup.config.init_from, "weights.pt").read_bytes()).hexdigest()
    return digests


def _warn_of_nst_test_noise(data: StageData) -> None:
    """The default split lets it in through a repeat, which the check for leaks cannot see from the times."""
    for name in data.dataset_names("train") if data.run.config.protocol != "thesis" else ():
        if isinstance(data.corpus.datasets[name], Nst):
            log.warning(
                "NST's training records hold the noise of its test records, so its test figures will be optimistic. "
                "+data.datasets.%s.external=true leaves them out.",
                name,
            )


def _finish(module: QualityModule, spec: ModelSpec, folder: Path) -> float:
    setup, config = module.run, module.run.config
    log.info("Calibrating on validation data")
    validation = _windows(setup, "val", config.calibration.max_windows)
    spec = module.calibrate(Model(export_onnx(module.network, module.onnx_outputs, spec), "the new model"), validation)
    content = export_onnx(module.network, module.onnx_outputs, spec)
    model, splits = (
        Model(content, "the new model"),
        {"val": validation, "test": _windows(setup, "test") if config.test else {}},
    )
    metrics = {
        split: evaluate(model, setup.tasks, module.judged_detector, windows) for split, windows in splits.items()
    }
    objective = metrics["val"]["pooled"][spec.tasks[0]][config.model.objective]

    save_weights(folder / "weights.pt", module.network, spec.to_metadata())
    write_bytes(folder / "model.onnx", content)
    header = {"format_version": METRICS_FORMAT_VERSION, "seed": config.seed, "protocol": config.protocol}
    results = {"objective": {"name": config.model.objective, "value": objective}, "thresholds": spec.thresholds}
    write_json(folder / "metrics.json", {**header, "training_data": spec.training_data, **results, **metrics})
    log_final_metrics(config, objective, metrics)
    for split, figures in metrics.items():
        if figures:
            log.info("\n%s\n%s", split, as_text(figures))
    log.info("Trained on: %s. Model: %s", ", ".join(spec.training_data), folder / "model.onnx")
    return 0.0 if math.isnan(objective) else objective  # Optuna ends a whole sweep at a NaN


def _windows(setup: Setup, split: str, most: int | None = None) -> dict[str, list[Window]]:
    corpus = setup.real or setup.synthetic
    return {name: thinned(list(corpus.windows(name, split)), most) for name in corpus.names(split)}
