"""beatgate export"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from beatgate.atomic import write_bytes
from beatgate.cli.hydra_command import run_with_hydra
from beatgate.config import typed


@dataclass
class ExportConfig:
    output_dir: str
    model: str
    int8: bool
    network: dict[str, Any] | None


def main(arguments: list[str]) -> None:
    run_with_hydra("export", _run, arguments)


def _run(settings: DictConfig) -> None:
    config = typed(ExportConfig, settings)

    from beatgate.training.export.stored import export_stored

    target = Path(config.output_dir) / ("model.int8.onnx" if config.int8 else "model.onnx")
    write_bytes(target, export_stored(config.model, config.network, int8=config.int8))
    print(f"Model: {target}")
