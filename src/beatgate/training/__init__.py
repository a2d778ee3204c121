"""Training in your own loop; docs/own-loop.md shows how. This is the only package that imports torch."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from beatgate.training.library import compose, finish, pretrained

__all__ = ["compose", "finish", "pretrained"]


def __getattr__(name: str) -> Any:
    """Imported on first use, so that a mistake in a config need not wait for torch."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.library"), name)
