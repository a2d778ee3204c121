"""Checking a sweep before it starts, and naming its trials."""

import hashlib
import itertools
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydra import compose
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from omegaconf import DictConfig

_LONGEST_NAME = 120
_OBJECTIVE_KEYS = ("experiment", "model", "model.objective")


class PrepareSweep(Callback):
    """Refuses trials that cannot be ranked together, and makes the folder in which Optuna opens its study."""

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        searched = config.hydra.sweeper.get("params") or {}
        overrides = [*(f"{key}={values}" for key, values in searched.items()), *config.hydra.overrides.task]
        if len(objectives := _objectives(config.hydra.job.config_name, overrides)) > 1:
            # Hydra turns a callback's exceptions into warnings.
            sys.exit(
                f"error: these trials would maximise {' and '.join(sorted(objectives))}, which cannot be ranked "
                "together; give them one, such as model.objective=yield"
            )
        Path(config.hydra.sweep.dir).mkdir(parents=True, exist_ok=True)


def _objectives(config_name: str, overrides: list[str]) -> set[str]:
    choices, objectives = {}, set()
    for override in OverridesParser.create().parse_overrides(overrides):
        if override.key_or_group in _OBJECTIVE_KEYS and not override.is_delete():
            is_sweep = override.is_choice_sweep()
            values = override.sweep_string_iterator() if is_sweep else [override.get_value_element_as_str()]
            choices[override.key_or_group] = [f"{override.get_key_element()}={value}" for value in values]
    for chosen in itertools.product(*choices.values()):
        with suppress(HydraException):  # that trial will report its own mistake
            objectives.add(compose(config_name, list(chosen)).model.objective)
    return objectives


def fixed_keys(arguments: list[str]) -> set[str]:
    """The keys to which the command gives a single value."""
    keys = set()
    for argument in arguments:
        with suppress(HydraException):  # a flag, or a mistake that Hydra will name
            if not OverridesParser.create().parse_override(argument).is_sweep_override():
                keys.add(argument.partition("=")[0])
    return keys


def trial_name(overrides: list[str], fixed: set[str]) -> str:
    """The swept keys and their values, then a digest of all overrides, so that a repeated sweep finds its own trials.

    It has no comma or equals sign, so that it can be part of another command's override.
    """
    swept = (override.partition("=") for override in overrides if override.partition("=")[0] not in fixed)
    parts = [re.sub(r"[^\w.]+", "-", f"{key}-{_short(value)}", flags=re.ASCII).strip("-") for key, _, value in swept]
    digest = hashlib.sha256(repr(overrides).encode()).hexdigest()[:8]
    return f"{'_'.join(parts)[:_LONGEST_NAME] or 'trial'}_{digest}"


def _short(value: str) -> str:
    return f"{float(value):.3g}" if re.fullmatch(r"\d*\.\d{5,}(e-?\d+)?", value) else re.sub(r"^-", "minus", value)
