"""beatgate train"""

import hashlib
import logging
import os
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig

from beatgate.atomic import write_json
from beatgate.benchmark.sweeps import TRIAL_FILE, TRIAL_FORMAT_VERSION
from beatgate.cli.hydra_command import find_user_modules, run_with_hydra
from beatgate.cli.main import show_log
from beatgate.errors import BeatgateError
from beatgate.training.config import TrainConfig, typed

log = logging.getLogger(__name__)


def main(arguments: list[str]) -> None:
    if any(argument.startswith("sweep=") for argument in arguments) and not {"-m", "--multirun"} & set(arguments):
        arguments = ["--multirun", *arguments]
    if not any("ray.init.address=" in argument for argument in arguments):
        # Despite its name, this is what stops Ray on Linux from swapping loopback for a reachable address.
        os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    run_with_hydra("train", _run, arguments)


class MakeSweepFolder(Callback):
    """Optuna opens its study before Hydra has made the folder that holds it."""

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        Path(config.hydra.sweep.dir).mkdir(parents=True, exist_ok=True)


def _run(settings: DictConfig) -> float:
    if HydraConfig.get().mode == RunMode.MULTIRUN:
        return _run_trial(settings)
    return _train(typed(TrainConfig, settings))


def _run_trial(settings: DictConfig) -> float:
    show_log()  # a launcher's worker has been through none of the command's set-up
    find_user_modules()
    hydra = HydraConfig.get()
    overrides = sorted(o for o in hydra.overrides.task if not o.startswith(("output_dir=", "sweep=", "launcher=")))
    # Named by its settings, so that a repeated sweep picks up its own trials and overwrites no others.
    folder = Path(hydra.runtime.output_dir) / f"trial-{hashlib.sha256(repr(overrides).encode()).hexdigest()[:8]}"
    settings.output_dir, settings.test = str(folder), False
    record = {"format_version": TRIAL_FORMAT_VERSION, "overrides": overrides, "error": None}
    write_json(folder / TRIAL_FILE, record)
    try:
        return _train(typed(TrainConfig, settings))
    except Exception as error:
        write_json(folder / TRIAL_FILE, {**record, "error": str(error) or repr(error)})
        log.error("%s failed: %s", folder.name, error)
        raise BeatgateError(f"{folder} failed: {error}") from error


def _train(config: TrainConfig) -> float:
    from beatgate.training.run import train  # torch takes seconds, which a config mistake need not wait for

    return train(config)
