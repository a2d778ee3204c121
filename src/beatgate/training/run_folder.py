"""A run's folder: claiming it, and telling a resumed run from a different one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path, PurePath
from typing import Any

import yaml
from filelock import FileLock, Timeout

from beatgate.atomic import write_text
from beatgate.errors import BeatgateError
from beatgate.training.config import STAGES, TrainConfig

# These shape no weight, so a run may be picked up with other values.
_FREE_KEYS = ("output_dir", "trainer", "test", "calibration")
_PATH_KEYS = ("output_dir", "root", "cache_dir", "folder", "init_from")


def refuse_other_run(config: TrainConfig) -> None:
    folder = Path(config.output_dir).expanduser()
    advice = "choose another output_dir, or remove that one"
    if folder.exists() and not folder.is_dir():
        raise BeatgateError(f"{folder} is a file; {advice}")
    if not (folder / "config.yaml").exists():
        if any((folder / name).exists() for name in ("model.onnx", "weights.pt", "metrics.json", *STAGES)):
            raise BeatgateError(f"{folder} holds a model that this run would overwrite; {advice}")
        return
    try:
        stored = dict(yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8")))
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise BeatgateError(f"{folder / 'config.yaml'} is not a run's config; {advice}") from error
    changed = [key for key, value in asdict(config).items() if key not in _FREE_KEYS and stored.get(key) != value]
    if changed:
        raise BeatgateError(f"{folder} holds a run with other settings ({', '.join(changed)}); {advice}")


@contextmanager
def claimed(config: TrainConfig) -> Iterator[Path]:
    folder = Path(config.output_dir).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout as error:
        raise BeatgateError(f"another run is using {folder}") from error
    with lock:
        write_text(folder / "config.yaml", yaml.safe_dump(asdict(config), sort_keys=False))
        yield folder


def shareable(settings: Any, key: str = "") -> Any:
    """The settings with each path cut to its last part, since a model travels to other people."""
    if isinstance(settings, dict):
        return {name: shareable(value, name) for name, value in settings.items()}
    if isinstance(settings, list):
        return [shareable(value, key) for value in settings]
    is_path = isinstance(settings, str) and (key in _PATH_KEYS or PurePath(settings).is_absolute())
    return PurePath(settings).name if is_path else settings
