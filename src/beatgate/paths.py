"""Where packaged files, data and caches are."""

import os
from functools import cache
from pathlib import Path

from beatgate.errors import BeatgateError


@cache
def packaged(folder: str) -> Path:
    """`conf` or `checkpoints`: inside an installed package, or at the top of a checkout."""
    package = Path(__file__).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parents[1] / folder


@cache
def shipped_models() -> list[str]:
    return sorted(path.parent.name for path in packaged("checkpoints").glob("*/model.onnx"))


def model_file(model: str | os.PathLike[str], filename: str) -> Path:
    """The file meant by a shipped model's name, a run's folder or a path."""
    shipped = shipped_models()
    path = packaged("checkpoints") / model if isinstance(model, str) and model in shipped else Path(model).expanduser()
    path = path / filename if path.is_dir() else path
    if filename == "model.onnx" and path.suffix in (".ckpt", ".pt") and path.is_file():
        path = finished_run(path) / filename
    if not path.is_file():
        raise BeatgateError(f"no model at {path}; give a file, a run's folder or one of: {', '.join(shipped)}")
    return path


def finished_run(weights: Path) -> Path:
    """The run whose model has these weights. Other checkpoints have no calibration, and so are no model yet."""
    stage, run = weights.resolve().parent, weights.resolve().parents[1]
    if weights.name == "weights.pt" and (stage / "model.onnx").exists():
        return stage
    is_last = stage.name == "finetune" or (stage.name == "pretrain" and not (run / "finetune").exists())
    is_kept = weights.name != "last.ckpt" or not (stage / "best.ckpt").exists()
    if (
        is_last
        and is_kept
        and weights.name in ("best.ckpt", "last.ckpt", "weights.pt")
        and (run / "model.onnx").exists()
    ):
        return run
    advice = (
        f"give its run's folder, {run}" if (run / "model.onnx").exists() else "repeat its `beatgate train` to finish it"
    )
    raise BeatgateError(
        f"{weights} holds weights without a calibrated ONNX model; {advice}, or start a run with init_from={weights}"
    )


def data_dir() -> Path:
    return Path(os.environ.get("BEATGATE_DATA") or _user_cache() / "data").expanduser()


def cache_dir() -> Path:
    return Path(os.environ.get("BEATGATE_CACHE") or _user_cache() / "windows").expanduser()


def _user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "beatgate"


def printable(name: str) -> str:
    """A file's name with any bytes that are not UTF-8 spelt out, as in caf%e9."""
    return os.fsencode(name).decode("utf-8", "backslashreplace").replace("\\x", "%")
