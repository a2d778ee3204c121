"""One training run, from a config to a calibrated, exported and evaluated model."""

import copy
import logging
import math
from dataclasses import asdict

import torch
from torch import nn

from beatgate.atomic import write_bytes, write_json
from beatgate.beats.detectors import NamedDetector
from beatgate.benchmark.scoring import thinned
from beatgate.datasets.records import Window
from beatgate.errors import BeatgateError
from beatgate.paths import model_file
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.calibration import calibrate
from beatgate.training.config import TrainConfig, build, require
from beatgate.training.evaluation import METRICS_FORMAT_VERSION, as_text, evaluate
from beatgate.training.export import export_onnx
from beatgate.training.run_folder import claimed, refuse_other_run, shareable
from beatgate.training.setup import Setup, prepare
from beatgate.training.stages import make_trainer, run_stage, stage_data
from beatgate.training.storage import load_weights, restore, save_weights

log = logging.getLogger(__name__)


def train(config: TrainConfig) -> float:
    """Run the stages and export. Returns the validation objective."""
    # Everything that can refuse the run comes before its folder is made.
    refuse_other_run(config)
    setup = prepare(config)
    network, inherited_data = _initial_network(setup)
    stages = [name for name in config.stages if getattr(config, name).epochs]
    require(bool(stages or config.init_from), "no stage has any epochs, so there is nothing to train")
    for name in stages:
        make_trainer(setup, name, None)
    described = _describe(setup, stages, inherited_data)
    export_onnx(copy.deepcopy(network), described)  # better to learn now that it cannot be exported
    data = {name: stage_data(setup, name) for name in stages}

    with claimed(config) as folder:
        for name in stages:
            run_stage(network, setup, name, data[name], folder / name)
        log.info("Calibrating on validation data")
        validation = _windows(setup, "val", config.calibration.max_windows)
        spec = calibrate(Model(export_onnx(network, described), "the new model"), setup, validation)
        content = export_onnx(network, spec)
        model, detector = Model(content, "the new model"), None if setup.finds_beats else setup.detector
        splits = {"val": validation, "test": _windows(setup, "test") if config.test else {}}
        metrics = {split: evaluate(model, setup.tasks, detector, windows) for split, windows in splits.items()}
        objective = metrics["val"]["pooled"][spec.tasks[0]][config.model.objective]

        save_weights(folder / "weights.pt", network, spec.to_metadata())
        write_bytes(folder / "model.onnx", content)
        header = {"format_version": METRICS_FORMAT_VERSION, "seed": config.seed, "protocol": config.protocol}
        results = {"objective": {"name": config.model.objective, "value": objective}, "thresholds": spec.thresholds}
        write_json(folder / "metrics.json", {**header, "training_data": spec.training_data, **results, **metrics})
    for split, figures in metrics.items():
        if figures:
            log.info("\n%s\n%s", split, as_text(figures))
    log.info("Trained on: %s. Model: %s", ", ".join(spec.training_data), folder / "model.onnx")
    return 0.0 if math.isnan(objective) else objective  # Optuna ends a whole sweep at a NaN


def _initial_network(setup: Setup) -> tuple[nn.Module, list[str]]:
    """The network, and the data that its starting weights have seen."""
    config, seen = setup.config, []
    torch.manual_seed(config.seed)
    network = build("model.network", config.model.network, n_outputs=setup.n_outputs)
    _check_network(network, setup)
    if config.init_from:
        path = model_file(config.init_from, "weights.pt")
        weights = load_weights(path)
        restore(network, weights, setup.n_outputs)
        seen = (
            ModelSpec.from_metadata(weights.metadata, path).training_data if weights.metadata else ["unrecorded data"]
        )
    return network, seen


def _check_network(network: nn.Module, setup: Setup) -> None:
    require(isinstance(network, nn.Module), "model.network must be a torch.nn.Module")
    layers = dict(network.named_modules())
    for name in setup.config.model.early_layers:
        require(name in layers, f"model.early_layers names {name!r}, which the network does not have")
    try:
        with torch.no_grad():
            output = network.eval()(torch.zeros(2, 1, setup.samples))
    except RuntimeError as error:
        raise BeatgateError(f"the network fails on input of shape (2, 1, {setup.samples}): {error}") from error
    logits = output[-1] if setup.finds_beats and isinstance(output, tuple) else output
    fits = isinstance(output, tuple) == setup.finds_beats and getattr(logits, "shape", ()) == (2, setup.n_outputs)
    wanted = "beat logits and " * setup.finds_beats + f"logits of shape (batch, {setup.n_outputs})"
    require(fits, f"a network of the {setup.config.model.family} family must return {wanted}")
    network.train()
    build("model.optimizer", setup.config.model.optimizer, _partial_=True)


def _describe(setup: Setup, stages: list[str], inherited_data: list[str]) -> ModelSpec:
    config, seen = setup.config, list(inherited_data)
    tuned = list(setup.finetuning_datasets()) if "finetune" in stages else []
    mixes_in = setup.finds_beats and bool(tuned) and config.finetune.synthetic_share > 0
    seen += ["synthetic"] * ("pretrain" in stages or mixes_in) + tuned
    seen += ["nst-noise"] * bool(setup.synthetic.noise and ("pretrain" in stages or setup.finds_beats))
    return ModelSpec(
        config.model.family,
        config.window_s,
        config.tolerance_s,
        setup.conditioning,
        list(setup.tasks),
        dict.fromkeys(setup.tasks, 0.5),
        setup.detector.name if isinstance(setup.detector, NamedDetector) and not setup.finds_beats else None,
        training_data=list(dict.fromkeys(seen)),
        config=shareable(asdict(config)),
    )


def _windows(setup: Setup, split: str, most: int | None = None) -> dict[str, list[Window]]:
    corpus = setup.real or setup.synthetic
    return {name: thinned(list(corpus.windows(name, split)), most) for name in corpus.names(split)}
