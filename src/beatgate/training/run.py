"""One training run, from a config to a calibrated, exported and evaluated model."""

import hashlib
import logging
from dataclasses import replace

import torch
from torch import nn

from beatgate.beats.detectors import NamedDetector
from beatgate.config import build, build_with
from beatgate.datasets import Nst
from beatgate.datasets.splits import survey_noise
from beatgate.errors import require
from beatgate.paths import model_file
from beatgate.quality.spec import ModelSpec
from beatgate.training.config import TrainConfig
from beatgate.training.data import StageData
from beatgate.training.export.onnx_file import export_onnx
from beatgate.training.finishing import finish
from beatgate.training.grading import load_clips, refuse_one_class
from beatgate.training.loggers import check_loggers
from beatgate.training.modules import QualityModule
from beatgate.training.parent import Parent, with_parents_tasks
from beatgate.training.run_folder import claimed, refuse_other_inputs, refuse_other_run, shareable
from beatgate.training.setup import Setup, prepare
from beatgate.training.stages import cluster_of, make_trainer, run_stage
from beatgate.training.storage import restore, with_outputs

log = logging.getLogger(__name__)


def train(config: TrainConfig) -> float:
    """Run the stages and export. Returns the validation objective."""
    # Everything that can refuse the run comes before its folder is made.
    is_first_node = cluster_of(config).node_rank() == 0
    asked, parent = [name for name, node in config.tasks.items() if node], Parent.load(config)
    described = parent and parent.spec
    if described:
        config = replace(config, tasks=with_parents_tasks(config.tasks, described))
    refuse_other_run(config)
    check_loggers(config)
    setup = prepare(config, asked, parent.onnx if parent and described and described.family == "beats" else None)
    stages = _stages(setup)
    require(bool(stages or parent), "no stage has any epochs, so there is nothing to train")
    clips = load_clips(setup, "train") if setup.graded_task in asked else {}
    if setup.graded_task in asked and (clips or not setup.trains_beats or not (described and described.graded_tasks)):
        refuse_one_class(clips, str(setup.graded_task))
    modules = _modules(setup, parent)
    data = {stage: stage_data(setup, stage) for stage in stages}
    module, inherited = (
        modules[config.stages[-1]],
        described.training_data if described else ["unrecorded data"] * bool(parent),
    )
    spec = _describe(module, [*inherited, *(name for each in data.values() for name in each.sources()), *clips])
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
        return finish(module, spec, parent, clips, folder, has_trained=bool(stages))


def stage_data(setup: Setup, stage: str) -> StageData:
    return build_with("model.datamodule", setup.config.model.datamodule, setup, stage)


def _stages(setup: Setup) -> list[str]:
    """For a graded task alone, a parent's network stays as it is, and a new one learns from whatever has beats."""
    config, has_beats = setup.config, bool(setup.real and setup.real.names("train") and setup.real.names("val"))
    stages = [stage for stage in config.stages if getattr(config, stage).epochs]
    return (
        stages if setup.trains_beats else [s for s in stages if not config.init_from and (s == "pretrain" or has_beats)]
    )


def _modules(setup: Setup, parent: Parent | None) -> dict[str, QualityModule]:
    """A module for each stage, around one network."""
    config = setup.config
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
    if parent:
        restore(
            network, with_outputs(parent.weights, parent.spec.logit_names if parent.spec else [], network, logit_names)
        )
    return modules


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
