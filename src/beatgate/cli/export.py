"""beatgate export"""

from dataclasses import dataclass
from functools import partial
from typing import Any

from omegaconf import DictConfig

from beatgate.atomic import write_json
from beatgate.cli.hydra_command import run_with_hydra
from beatgate.config import typed
from beatgate.errors import require
from beatgate.outputs import Content, Outputs
from beatgate.paths import model_file
from beatgate.quality.runtime import Model


@dataclass
class ExportConfig:
    output_dir: str
    model: str
    int8: bool
    fs: float | None
    task: str | None
    network: dict[str, Any] | None


def main(arguments: list[str]) -> None:
    run_with_hydra("export", _run, arguments)


def _run(settings: DictConfig) -> None:
    config = typed(ExportConfig, settings)
    ending = ".int8" if config.int8 else ""
    names = (
        [f"standalone{ending}.onnx", f"standalone{ending}.json", f"test-vectors{ending}.json"]
        if config.fs
        else [f"model{ending}.onnx"]
    )
    folder = Outputs(config.output_dir, "export" + " fs" * bool(config.fs) + " int8" * config.int8, names)
    require(config.fs is not None or config.task is None, "task is for a standalone file; add fs=RATE")
    require(config.fs != 0, "fs must be the device's sampling rate")
    content = _onnx(config)
    folder.write(dict(zip(names, _standalone(content, config, config.fs) if config.fs else [content], strict=True)))
    print(f"Model: {folder.folder / names[0]}")


def _onnx(config: ExportConfig) -> bytes:
    """A standalone file is built around the ONNX that is there, which needs no class of the user's."""
    if config.fs and not config.int8 and not config.model.endswith((".pt", ".ckpt")):
        return model_file(config.model, "model.onnx").read_bytes()

    from beatgate.training.export.stored import export_stored

    return export_stored(config.model, config.network, int8=config.int8)


def _standalone(content: bytes, config: ExportConfig, fs: float) -> list[Content]:
    from beatgate.training.export.standalone.assembly import assemble
    from beatgate.training.export.standalone.checking import check

    model = Model(content, config.model)
    standalone, description = assemble(content, model, fs, model.choose_task(config.task))
    return [standalone, description, partial(write_json, content=check(standalone, description, model), indent=None)]
