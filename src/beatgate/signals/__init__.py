"""The kinds of signal. A model's file states its kind as plain values, so that it runs without the user's code."""

from typing import Any

from beatgate.signals.base import Signal
from beatgate.signals.ecg import Ecg
from beatgate.signals.ppg import Ppg

__all__ = ["Ecg", "Ppg", "Signal"]
ECG, PPG = Ecg(), Ppg()


def stated_signal(statement: dict[str, Any]) -> Signal:
    """From a `Signal.statement`."""
    values = dict(statement)
    return {kind.like: kind for kind in (Ecg, Ppg)}[values.pop("like")](**values)
