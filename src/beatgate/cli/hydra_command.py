"""Running a function under Hydra, with config mistakes as short errors."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hydra
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from beatgate.errors import BeatgateError
from beatgate.overrides import paths_as_typed, unquoted
from beatgate.paths import packaged

Work = Callable[[DictConfig], Any]
_HYDRA_MAY_BUILD = ["beatgate.*", "hydra.*", "hydra_plugins.*", "logging.*", "optuna.*"]  # launchers, sweepers, logs


def run_with_hydra(name: str, work: Work, arguments: list[str], config_name: str | None = None) -> None:
    if name != "train" and {"-m", "--multirun"} & set(arguments):
        raise BeatgateError("only `beatgate train` sweeps")
    for key in {"export": ("model", "task"), "evaluate": ("model",)}.get(name, ()):
        work, arguments = _taking(key, work, arguments)
    find_user_modules()
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, so that the message is ours to shape
    original, sys.argv = sys.argv, [f"beatgate {name}", *paths_as_typed(arguments)]

    def task(settings: DictConfig) -> Any:  # Hydra wants a plain function
        return work(settings)

    try:
        hydra.main(str(packaged("conf")), config_name or name, execution_whitelist=_HYDRA_MAY_BUILD)(task)()
    except (HydraException, OmegaConfBaseException) as error:
        message = str(error).split("Config search path")[0].strip() or str(error.__cause__)
        if any(launcher in message for launcher in ("launcher/ray", "launcher/submitit")):
            message = "this launcher is in the cluster extra; in the checkout, run: pip install '.[cluster]'"
        raise BeatgateError(f"bad config: {message}") from error
    finally:
        sys.argv = original


def _taking(key: str, work: Work, arguments: list[str]) -> tuple[Work, list[str]]:
    """Set `key` past Hydra, which would take it for the config group that training uses."""
    given = [unquoted(argument.partition("=")[2]) for argument in arguments if argument.startswith(f"{key}=")]

    def with_key(settings: DictConfig) -> Any:
        if given:
            settings[key] = given[-1]
        return work(settings)

    return with_key, [argument for argument in arguments if not argument.startswith(f"{key}=")]


def find_user_modules() -> None:
    """Let `_target_` name a module in the working folder, without letting that shadow installed ones."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
