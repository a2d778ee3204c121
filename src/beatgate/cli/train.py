"""beatgate train"""

import json
import logging
import multiprocessing
import os
from functools import partial
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from beatgate.atomic import write_json
from beatgate.benchmark.sweeps import TRIAL_FILE, TRIAL_FORMAT_VERSION
from beatgate.cli.hydra_command import find_user_modules, run_with_hydra
from beatgate.cli.main import show_log
from beatgate.cli.trials import fixed_keys, trial_name
from beatgate.errors import BeatgateError
from beatgate.overrides import paths_as_typed, sweepable
from beatgate.training.config import read_config

log = logging.getLogger(__name__)
Objectives = float | tuple[float, float]
_NO_PART_OF_A_TRIAL = ("output_dir=", "sweep=", "launcher=", "concurrent_trials=", "gpus_per_trial=")


def main(arguments: list[str]) -> None:
    if any(argument.startswith("sweep=") for argument in arguments) and not {"-m", "--multirun"} & set(arguments):
        arguments = ["--multirun", *arguments]
    if {"-m", "--multirun"} & set(arguments):
        arguments = sweepable(arguments)
    if not any("ray.init.address=" in argument for argument in arguments):
        # Despite its name, this is what stops Ray on Linux from swapping loopback for a reachable address.
        os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    run_with_hydra("train", partial(_run, fixed_keys(paths_as_typed(arguments))), arguments)


def _run(fixed: set[str], settings: DictConfig) -> Objectives:
    return _run_trial(fixed, settings) if HydraConfig.get().mode == RunMode.MULTIRUN else _train(settings)


def _run_trial(fixed: set[str], settings: DictConfig) -> Objectives:
    show_log()  # a launcher's worker has been through none of the command's set-up
    find_user_modules()
    if (
        multiprocessing.get_start_method(allow_none=True) == "loky"
    ):  # joblib's own, with which torch can start no process
        multiprocessing.set_start_method(None, force=True)
    hydra = HydraConfig.get()
    overrides = sorted(override for override in hydra.overrides.task if not override.startswith(_NO_PART_OF_A_TRIAL))
    folder = Path(hydra.runtime.output_dir) / trial_name(overrides, fixed)
    settings.output_dir, settings.test = str(folder), False
    record = {"format_version": TRIAL_FORMAT_VERSION, "overrides": overrides, "error": None}
    write_json(folder / TRIAL_FILE, record)
    try:
        return _train(settings)
    except Exception as error:
        write_json(folder / TRIAL_FILE, {**record, "error": str(error) or repr(error)})
        log.error("%s failed: %s", folder.name, error)
        raise BeatgateError(f"{folder} failed: {error}") from error


def _train(settings: DictConfig) -> Objectives:
    config = read_config(settings, HydraConfig.get().overrides.task)

    from beatgate.training.plan import train  # torch takes seconds, which a config mistake need not wait for

    objective = train(config)
    if config.also_minimise is None:
        return objective
    return objective, json.loads((Path(config.output_dir).expanduser() / "metrics.json").read_bytes())["cost"][
        config.also_minimise
    ]
