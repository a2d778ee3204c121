"""Task-specific ECG signal quality."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from beatgate.errors import BeatgateError

if TYPE_CHECKING:
    from beatgate.analysis.pipeline import Analysis, analyze
    from beatgate.io.reading import read
    from beatgate.quality.assess import Stream, assess
    from beatgate.quality.selection import threshold_for
    from beatgate.quality.verdicts import Assessment

__version__ = "0.3.0"
__all__ = ["Analysis", "Assessment", "BeatgateError", "Stream", "analyze", "assess", "read", "threshold_for"]

# Imported on first use, so that `beatgate --help` need not wait for pandas and SciPy.
_HOMES = {
    "Analysis": "analysis.pipeline",
    "analyze": "analysis.pipeline",
    "Assessment": "quality.verdicts",
    "Stream": "quality.assess",
    "assess": "quality.assess",
    "read": "io.reading",
    "threshold_for": "quality.selection",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'beatgate' has no attribute {name!r}")
    return getattr(import_module(f"beatgate.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
