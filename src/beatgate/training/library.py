"""The steps of a run, for a training loop of the user's."""

import os
from dataclasses import replace
from pathlib import Path

from torch import nn

from beatgate.errors import require
from beatgate.paths import model_file
from beatgate.training import plan
from beatgate.training.config import compose_config
from beatgate.training.data import StageData
from beatgate.training.modules import QualityModule
from beatgate.training.run_folder import claimed, refuse_any_model
from beatgate.training.storage import load_weights, stored_network


def pretrained(model: str | os.PathLike[str] = "beatnet", network: type[nn.Module] | None = None) -> nn.Module:
    """The torch network of a shipped model, a run's folder or a checkpoint, in evaluation mode.

    It takes `batch["ecg"]`, and its `embed` gives a row of features for each window. A file never names code to run,
    so for a network of your own, pass its class as `network`.
    """
    return stored_network(load_weights(model_file(model, "weights.pt")), network).eval()


def compose(*overrides: str) -> tuple[QualityModule, StageData]:
    """A `LightningModule` and a `LightningDataModule` for the last of `stages`, from overrides of `beatgate train`."""
    config = compose_config(overrides)
    module, stages = plan.assemble(replace(config, stages=config.stages[-1:]))
    return module, stages[0][1] if stages else plan.stage_data(module.experiment, module.stage)


def finish(module: QualityModule, folder: str | os.PathLike[str]) -> Path:
    """Calibrate, export and evaluate the module's network as it is now. Gives the folder, which must hold no model."""
    require(isinstance(module, QualityModule), "finish takes the module that compose gave")
    config = replace(module.experiment.config, output_dir=str(folder), logger={})
    refuse_any_model(Path(folder).expanduser())
    # The config does not say how the weights were trained, so `beatgate train` must never take the run for its own.
    with claimed(config, {"the training loop": "the user's"}) as claimed_folder:
        plan.finish(module, claimed_folder, config)
    return claimed_folder
