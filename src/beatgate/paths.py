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
    if not path.is_file():
        raise BeatgateError(f"no model at {path}; give a file, a run's folder or one of: {', '.join(shipped)}")
    return path


def data_dir() -> Path:
    return Path(os.environ.get("BEATGATE_DATA") or _user_cache() / "data").expanduser()


def cache_dir() -> Path:
    return Path(os.environ.get("BEATGATE_CACHE") or _user_cache() / "windows").expanduser()


def _user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "beatgate"


def printable(name: str) -> str:
    """A file's name with any bytes that are not UTF-8 spelt out, as in caf%e9."""
    return os.fsencode(name).decode("utf-8", "backslashreplace").replace("\\x", "%")
