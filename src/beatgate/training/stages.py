"""Running one stage with Lightning, or picking it up where it stopped."""

import logging
import signal
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import LearningRateMonitor, ModelCheckpoint, ProgressBar
from pytorch_lightning.loggers import Logger
from pytorch_lightning.utilities.exceptions import SIGTERMException
from torch.multiprocessing import ProcessExitedException

from beatgate.config import build_each
from beatgate.errors import BeatgateError, require
from beatgate.training.cluster import SpawnEnvironment
from beatgate.training.config import TrainConfig
from beatgate.training.data import StageData
from beatgate.training.loggers import log_hyperparameters, stage_loggers
from beatgate.training.modules import QualityModule
from beatgate.training.storage import SafeCheckpointIO, load_weights, restore, save_weights

log = logging.getLogger(__name__)
_ADVICE = (
    *("does not have many workers", "exists and is not empty", "logging interval", "LeafSpec", "sync_dist=True"),
    *(
        "overfit",
        "in eval mode",
        "`srun` command",
        "could not find the monitored key",
        "conditioned on metric",
        "GPU available",
    ),
)
_TERMINATED = 128 + signal.SIGTERM


class _Housekeeping(pl.Callback):
    """What must happen inside each training process, which may be a spawned one."""

    def __init__(self, config: TrainConfig) -> None:
        self.config = config

    def setup(self, trainer: pl.Trainer, pl_module: pl.LightningModule, stage: str) -> None:
        _ignore_advice()

    def on_fit_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        log_hyperparameters(trainer.loggers, self.config)

    def on_exception(self, trainer: pl.Trainer, pl_module: pl.LightningModule, exception: BaseException) -> None:
        if isinstance(exception, SIGTERMException):
            exception.code = _TERMINATED  # Lightning would exit with 0, as if the run had finished
            if trainer.is_global_zero:
                log.error("Stopped by SIGTERM before the model was finished. Repeat the command to resume.")


def make_trainer(config: TrainConfig, stage: str, loggers: Sequence[Logger] = ()) -> pl.Trainer:
    settings: dict[str, Any] = dict(config.trainer)
    require(isinstance(settings.pop("compile", False), bool), "trainer.compile must be true or false")
    if settings.get("precision") == "auto":
        settings["precision"] = "bf16-mixed" if _has_bfloat16(settings.get("accelerator", "auto")) else "32-true"
    nodes = settings.get("num_nodes", 1)
    if (settings.get("devices", 1) != 1 or nodes != 1) and settings.get("strategy", "auto") in ("auto", "ddp"):
        # Plain "ddp" would start the whole command again in each process, sweeps and export included.
        settings["strategy"] = "ddp_spawn"
    environment = cluster_of(config)
    require(environment.can_meet, "several nodes need Slurm, or NODE_RANK, MASTER_ADDR and MASTER_PORT")

    folder = Path(config.output_dir).expanduser() / stage
    callbacks = list(build_each("callbacks", config.callbacks[stage]).values())
    for callback in callbacks:
        require(isinstance(callback, pl.Callback), f"{type(callback).__name__} is not a Lightning callback")
    # Lightning refuses these two where they have nothing to write to.
    idle = (LearningRateMonitor,) * (not loggers) + (ProgressBar,) * (not settings.get("enable_progress_bar", True))
    callbacks = [callback for callback in callbacks if not isinstance(callback, idle)]
    last = ModelCheckpoint(folder, "last", enable_version_counter=False, save_on_train_epoch_end=True)
    try:
        with quietly():
            return pl.Trainer(
                **{
                    "max_epochs": getattr(config, stage).epochs,
                    "num_sanity_val_steps": 0,
                    "enable_model_summary": False,
                }
                | settings,
                callbacks=[*callbacks, last, _Housekeeping(config)],
                logger=list(loggers),
                default_root_dir=folder,
                plugins=[SafeCheckpointIO(), environment],
                use_distributed_sampler=False,
            )
    except Exception as error:  # Lightning raises several types for settings it cannot honour
        raise BeatgateError(f"bad trainer settings: {error}") from error


def cluster_of(config: TrainConfig) -> SpawnEnvironment:
    nodes = config.trainer.get("num_nodes", 1)
    require(isinstance(nodes, int) and nodes >= 1, "trainer.num_nodes must be a positive number")
    return SpawnEnvironment(nodes)


def run_stage(module: QualityModule, data: StageData, *, saves: bool) -> None:
    """Leave the module's network at the stage's best checkpoint. Only the first node of several `saves`."""
    config, stage = module.experiment.config, module.stage
    folder = Path(config.output_dir).expanduser() / stage
    finished, best, last = folder / "weights.pt", folder / "best.ckpt", folder / "last.ckpt"
    if finished.exists():
        log.info("%s: already finished", stage)
        return restore(module.network, load_weights(finished))
    log.info("%s: %s", stage, "resuming from its last checkpoint" if last.exists() else "starting")
    module.network.train().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    with quietly(), stage_loggers(config, stage) as loggers:
        try:
            make_trainer(config, stage, loggers).fit(module, datamodule=data, ckpt_path=last if last.exists() else None)
        except ProcessExitedException as error:
            if error.exit_code in (_TERMINATED, -signal.SIGTERM):
                raise SystemExit(_TERMINATED) from error
            raise BeatgateError(f"{stage} ended early: {error}. Repeat the command to resume") from error
    if saves:
        if stored := [path for path in (best, last) if path.exists()]:
            restore(module.network, load_weights(stored[0]))
        save_weights(finished, module.network, module.spec)


@contextmanager
def quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        _ignore_advice()
        yield


def _ignore_advice() -> None:
    logging.getLogger("pytorch_lightning").setLevel(logging.WARNING)
    for advice in _ADVICE:
        warnings.filterwarnings("ignore", f".*{advice}")


def _has_bfloat16(accelerator: str) -> bool:
    """Without native instructions bfloat16 is far slower than float32."""
    if accelerator != "cpu" and torch.cuda.is_available():
        return torch.cuda.is_bf16_supported(including_emulation=False)
    if accelerator != "cpu" and (accelerator != "auto" or torch.backends.mps.is_available()):
        return False
    capabilities: dict[str, Any] = getattr(torch.cpu, "get_capabilities", dict)()
    return bool(capabilities.get("avx512_bf16") or capabilities.get("amx_bf16"))
