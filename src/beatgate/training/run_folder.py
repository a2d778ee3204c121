"""A run's folder: claiming it, and telling a resumed run from a different one."""

import json
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path, PurePath
from typing import Any

import yaml
from filelock import FileLock, Timeout
from hydra.core.override_parser.types import Quote, QuotedString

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
    current = asdict(config)
    changed = [key for key, value in current.items() if key not in _FREE_KEYS and stored.get(key) != value]
    if not changed:
        return
    # A default may have changed since. The user types the old values, since a stored `_target_` must not run unseen.
    overrides = [override for key in changed for override in _overrides(key, current[key], stored.get(key))]
    raise BeatgateError(
        f"{folder} holds a run with other settings ({', '.join(changed)}); {advice}. "
        f"To resume that run, add: {shlex.join(overrides)}"
    )


def _overrides(key: str, current: Any, wanted: Any) -> Iterator[str]:
    """Hydra overrides that turn the setting `current` into `wanted`."""
    if isinstance(wanted, dict) and wanted and isinstance(current, dict):
        yield from (f"~{key}.{name}" for name in current if name not in wanted)
        for name, value in wanted.items():
            if name not in current or current[name] != value:
                yield from _overrides(f"{key}.{name}", current.get(name), value)
    else:
        yield f"++{key}={_in_hydra_syntax(wanted)}"


def _in_hydra_syntax(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{name}:{_in_hydra_syntax(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{','.join(map(_in_hydra_syntax, value))}]"
    if isinstance(value, str):
        return QuotedString(value, Quote.double).with_quotes()
    return json.dumps(value, default=str)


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
