"""A run's folder: claiming it, and telling a resumed run from a different one."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path, PurePath
from typing import Any

import yaml
from filelock import FileLock, Timeout

from beatgate.atomic import write_json, write_text
from beatgate.errors import BeatgateError
from beatgate.overrides import PATH_KEYS
from beatgate.training.config import STAGES, TrainConfig

# These shape no weight of a stage, so a run may be picked up with other values.
_FREE_KEYS = (
    "output_dir",
    "run_name",
    "trainer",
    "logger",
    "test",
    "typed",
    "calibration",
    "grading",
    "data.num_workers",
    "data.cache_dir",
)
_INPUTS_FILE = "inputs.json"
_ADVICE = "choose another output_dir, or remove that one"


def refuse_any_model(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise BeatgateError(f"{folder} is a file; {_ADVICE}")
    if any((folder / name).exists() for name in ("model.onnx", "weights.pt", "metrics.json", "config.yaml", *STAGES)):
        raise BeatgateError(f"{folder} holds a model that this run would overwrite; {_ADVICE}")


def refuse_other_run(config: TrainConfig) -> None:
    folder = Path(config.output_dir).expanduser()
    if not (folder / "config.yaml").exists():
        return refuse_any_model(folder)
    try:
        stored = _shaping_settings(yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8")))
    except (yaml.YAMLError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise BeatgateError(f"{folder / 'config.yaml'} is not a run's config; {_ADVICE}") from error
    if changed := _differences(stored, _shaping_settings(asdict(config))):
        raise BeatgateError(
            f"{folder} holds a run with other settings ({changed}); {_ADVICE}. "
            "To go on from its weights, give them as init_from"
        )


def refuse_other_inputs(config: TrainConfig, digests: dict[str, str]) -> None:
    path = Path(config.output_dir).expanduser() / _INPUTS_FILE
    try:
        stored = dict(json.loads(path.read_bytes())) if path.exists() else digests
    except (TypeError, ValueError) as error:
        raise BeatgateError(f"{path} is damaged; {_ADVICE}") from error
    if changed := _differences(stored, digests):
        raise BeatgateError(f"{path.parent} holds a run on data that has changed since ({changed}); {_ADVICE}")


@contextmanager
def claimed(config: TrainConfig, digests: dict[str, str]) -> Iterator[Path]:
    folder = Path(config.output_dir).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout as error:
        raise BeatgateError(f"another run is using {folder}") from error
    with lock:
        write_json(folder / _INPUTS_FILE, digests)
        write_text(folder / "config.yaml", yaml.safe_dump(asdict(config), sort_keys=False))
        yield folder


def shareable(config: TrainConfig) -> dict[str, Any]:
    """The settings for a model or a tracking server: without loggers, which may hold passwords, and without paths."""
    settings = {key: value for key, value in asdict(config).items() if key not in ("logger", "callbacks", "typed")}
    return _without_paths(settings, "")


def _without_paths(settings: Any, key: str) -> Any:
    if isinstance(settings, dict):
        return {name: _without_paths(value, name) for name, value in settings.items()}
    if isinstance(settings, list):
        return [_without_paths(value, key) for value in settings]
    is_path = isinstance(settings, str) and (key in PATH_KEYS or PurePath(settings).is_absolute())
    return PurePath(settings).name if is_path else settings


def _shaping_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """By dotted key, and with paths inside the run's folder made relative, since the folder may have been moved."""

    def leaves(key: str, value: Any) -> Iterator[tuple[str, Any]]:
        if key in _FREE_KEYS:
            return
        if isinstance(value, dict):
            for name, item in value.items():
                yield from leaves(f"{key}.{name}".lstrip("."), item)
        else:
            yield key, value.removeprefix(f"{settings['output_dir']}/") if isinstance(value, str) else value

    return dict(leaves("", settings))


def _differences(stored: dict[str, Any], current: dict[str, Any]) -> str:
    changed = [key for key in current | stored if stored.get(key) != current.get(key)]
    return ", ".join(changed[:5]) + f" and {len(changed) - 5} more" * (len(changed) > 5)
