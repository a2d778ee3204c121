"""Running one stage with Lightning, or picking it up where it stopped."""

import logging
import sys
import warnings
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import LearningRateMonitor, ModelCheckpoint, TQDMProgressBar
from pytorch_lightning.loggers import CSVLogger, Logger, TensorBoardLogger
from torch import nn

from beatgate.errors import BeatgateError
from beatgate.progress import is_terminal
from beatgate.training.batches import StageData
from beatgate.training.beat_frames import beat_frames
from beatgate.training.config import require
from beatgate.training.labelled_windows import labelled_windows
from beatgate.training.modules import BeatModule, QualityModule
from beatgate.training.setup import Setup
from beatgate.training.storage import SafeCheckpointIO, load_weights, restore, save_weights

log = logging.getLogger(__name__)
_ADVICE = ("does not have many workers", "exists and is not empty", "logging interval", "LeafSpec", "sync_dist=True")


class _IgnoreAdvice(pl.Callback):
    """A callback, since a spawned process does not inherit warning filters."""

    def setup(self, trainer: pl.Trainer, pl_module: pl.LightningModule, stage: str) -> None:
        logging.getLogger("pytorch_lightning").setLevel(logging.WARNING)
        for advice in _ADVICE:
            warnings.filterwarnings("ignore", f".*{advice}")


def stage_data(setup: Setup, name: str) -> StageData:
    corpus = setup.real if name == "finetune" and setup.real else setup.synthetic
    return (beat_frames if setup.finds_beats else labelled_windows)(setup, corpus, getattr(setup.config, name))


def make_trainer(setup: Setup, name: str, folder: Path | None) -> pl.Trainer:
    """Without a folder the trainer only shows that its settings are possible."""
    logging.getLogger("pytorch_lightning").setLevel(logging.WARNING)
    settings: dict[str, Any] = dict(setup.config.trainer)
    require(isinstance(settings.pop("compile", False), bool), "trainer.compile must be true or false")
    if settings.get("precision") == "auto":
        settings["precision"] = "bf16-mixed" if _cpu_has_bfloat16() else "32-true"
    if settings.get("devices", 1) != 1 and settings.get("strategy", "auto") in ("auto", "ddp"):
        # Plain "ddp" would start the whole command again in each process, sweeps and export included.
        settings["strategy"] = "ddp_spawn"
    callbacks: list[pl.Callback] = [
        ModelCheckpoint(folder, "best", monitor="val/loss", enable_version_counter=False, save_on_train_epoch_end=True),
        ModelCheckpoint(folder, "last", enable_version_counter=False, save_on_train_epoch_end=True),
        LearningRateMonitor(),
        _IgnoreAdvice(),
    ]
    if settings.get("enable_progress_bar", True):
        callbacks.append(TQDMProgressBar(refresh_rate=5 if is_terminal(sys.stdout) else 100))
    loggers: list[Logger] = []
    if folder:  # numbered versions, so that a resumed stage adds a log and overwrites none
        loggers = [CSVLogger(folder, name="csv"), TensorBoardLogger(folder, "tensorboard", default_hp_metric=False)]
    try:
        return pl.Trainer(
            max_epochs=getattr(setup.config, name).epochs,
            callbacks=callbacks,
            logger=loggers,
            default_root_dir=folder,
            plugins=[SafeCheckpointIO()],
            reload_dataloaders_every_n_epochs=1,
            use_distributed_sampler=False,
            num_sanity_val_steps=0,
            enable_model_summary=False,
            **settings,
        )
    except Exception as error:  # Lightning raises several types for settings it cannot honour
        raise BeatgateError(f"bad trainer settings: {error}") from error


def run_stage(network: nn.Module, setup: Setup, name: str, data: StageData, folder: Path) -> None:
    """Leave `network` at the stage's lowest validation loss."""
    finished, best, last = folder / "weights.pt", folder / "best.ckpt", folder / "last.ckpt"
    if finished.exists():
        log.info("%s: already finished", name)
        return restore(network, load_weights(finished))
    log.info("%s: %s", name, "resuming from its last checkpoint" if last.exists() else "starting")
    network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    module = (BeatModule if setup.finds_beats else QualityModule)(network, setup, getattr(setup.config, name), data)
    with warnings.catch_warnings():  # ends the filters of _IgnoreAdvice
        make_trainer(setup, name, folder).fit(module, ckpt_path=last if last.exists() else None)
    restore(network, load_weights(best if best.exists() else last))
    save_weights(finished, network)


def _cpu_has_bfloat16() -> bool:
    """Without native instructions bfloat16 is far slower than float32."""
    capabilities: dict[str, Any] = getattr(torch.cpu, "get_capabilities", dict)()
    return bool(capabilities.get("avx512_bf16") or capabilities.get("amx_bf16"))
