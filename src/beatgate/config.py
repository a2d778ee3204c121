"""Checking a Hydra config against its types, and building the objects that it names."""

import pkgutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

from hydra.errors import InstantiationException
from hydra.utils import instantiate
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from beatgate.errors import BeatgateError, require

T = TypeVar("T")


@contextmanager
def config_errors() -> Iterator[None]:
    try:
        yield
    except OmegaConfBaseException as error:
        raise BeatgateError(f"bad setting {error.full_key}: {str(error).splitlines()[0]}") from error


def typed(schema: type[T], config: DictConfig, ignored: Sequence[str] = ()) -> T:
    """`ignored` keys are there only for other keys to refer to."""
    with config_errors():
        resolved = cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))
        kept = {key: value for key, value in resolved.items() if key not in ignored}
        return cast(T, OmegaConf.to_object(OmegaConf.merge(OmegaConf.structured(schema), kept)))


def at_window(config: DictConfig, window_s: float) -> DictConfig:
    """For commands whose window is the model's: resolve `config` as if it set `window_s`."""
    widened = cast(DictConfig, OmegaConf.merge({"window_s": None}, config, {"window_s": window_s}))
    OmegaConf.resolve(widened)
    if "window_s" not in config:
        with open_dict(widened):
            del widened["window_s"]
    return widened


def build(what: str, node: Any, **arguments: Any) -> Any:
    """Instantiate a `_target_` node from the user's config. Never pass it anything read from a model file."""
    require(isinstance(node, dict) and "_target_" in node, f"{what} needs a _target_")
    try:
        return instantiate(node, _convert_="all", _execution_whitelist_=list(_targets(node)), **arguments)
    except InstantiationException as error:
        raise BeatgateError(f"cannot build {what}: {str(error.__cause__ or error).splitlines()[0]}") from error


def build_with(what: str, node: Any, *objects: Any) -> Any:
    """As `build`, for a class that takes `objects` first. Hydra never sees them, so it cannot copy or convert them."""
    try:
        return build(what, node, _partial_=True)(*objects)
    except TypeError as error:  # a key that the class does not take
        raise BeatgateError(f"cannot build {what}: {error}") from error


def build_each(what: str, nodes: dict[str, Any], **arguments: Any) -> dict[str, Any]:
    """A group of named nodes, of which those set to null are switched off."""
    return {name: build(f"{what}.{name}", node, **arguments) for name, node in nodes.items() if node is not None}


def _targets(node: Any) -> Iterator[str]:
    """Hydra asks what may be built: all that the user's own config names, also by the name where it is defined."""
    if isinstance(node, dict) and "_target_" in node:
        yield (target := str(node["_target_"]))
        with suppress(ImportError, ValueError, AttributeError):  # Hydra will name the cause
            found = pkgutil.resolve_name(target)
            yield f"{found.__module__}.{found.__qualname__}"
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _targets(child)
