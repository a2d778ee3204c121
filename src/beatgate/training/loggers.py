"""Building a stage's loggers, and giving them the hyperparameters and the final metrics."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from pytorch_lightning.loggers import Logger, WandbLogger

from beatgate.config import build_each
from beatgate.errors import require
from beatgate.evaluation.metrics import Metrics
from beatgate.training.config import FINAL, TrainConfig
from beatgate.training.run_folder import shareable

_LIBRARIES = {"MLFlowLogger": "mlflow", "WandbLogger": "wandb"}


def check_loggers(config: TrainConfig) -> None:
    """Building a logger may already write files, so this only looks for its class and library."""
    for name, node in config.logger[FINAL].items():
        if isinstance(node, dict) and (library := _LIBRARIES.get(str(node.get("_target_")).rpartition(".")[2])):
            advice = "in the checkout, run: pip install '.[loggers]'"
            require(find_spec(library) is not None, f"logger.{name} needs {library}; {advice}")
    build_each("logger", config.logger[FINAL], _partial_=True)


@contextmanager
def stage_loggers(config: TrainConfig, stage: str) -> Iterator[list[Logger]]:
    loggers = list(build_each("logger", config.logger.get(stage, {})).values())
    for logger in loggers:
        require(isinstance(logger, Logger), f"{type(logger).__name__} is not a Lightning logger")
    try:
        yield loggers
    finally:
        for logger in loggers:
            if isinstance(logger, WandbLogger):  # it would otherwise go on writing to this run in the next stage
                logger.experiment.finish()


def log_hyperparameters(loggers: Sequence[Logger], config: TrainConfig) -> None:
    for logger in loggers:
        logger.log_hyperparams(shareable(config))


def log_final_metrics(config: TrainConfig, objective: float, metrics: dict[str, Metrics]) -> None:
    """Named SPLIT/DATASET/TASK/METRIC, beside `objective`."""
    figures = {name: value for name, value in _flat({"objective": objective, **metrics}) if math.isfinite(value)}
    with stage_loggers(config, FINAL) as loggers:
        log_hyperparameters(loggers, config)
        for logger in loggers:
            logger.log_metrics(figures, step=0)
            logger.finalize("success")


def _flat(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in tree.items():
        yield from _flat(value, f"{prefix}{key}/") if isinstance(value, dict) else [(prefix + key, float(value))]
