"""What an exported model says about itself. Each field is one JSON entry of the ONNX metadata."""

import json
import math
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from beatgate.beats.conditioning import Conditioning, normalise
from beatgate.beats.labels import RHYTHMS
from beatgate.errors import BeatgateError
from beatgate.quality.average_beat import N_FEATURES
from beatgate.signals import ECG, Signal, stated_signal

FORMAT_VERSION = 3
_VERSION_1_EXTRA_OUTPUTS = {'"beats"': '["has_ecg"]'}  # by family, both as JSON


@dataclass(frozen=True)
class ModelSpec:
    family: str  # "beats" finds its own; "classifier" judges one detector
    window_s: float
    tolerance_s: float
    conditioning: Conditioning
    tasks: list[str]  # in the order of the quality output
    thresholds: dict[str, float]
    detector: str | None  # the built-in detector of a classifier's labels; None for a user's own
    # By task: the scale and shift of its logit, which the graph already applies.
    calibration: dict[str, list[float]] = field(default_factory=dict)
    # By task: rows of threshold, share of validation windows accepted, and upper bound of the wrong share.
    risk: dict[str, list[list[float]]] = field(default_factory=dict)
    # By task: the weights with which a beat finder judges other detectors.
    judges: dict[str, list[float]] = field(default_factory=dict)
    training_data: list[str] = field(default_factory=list)
    config: dict[str, Any] = field(default_factory=dict)
    # The weights with which a beat finder's average beat tells a heart from noise. They apply after the graph.
    heart_check: list[float] = field(default_factory=list)
    # The probabilities that the network gives after those of its tasks, each as an output of the graph.
    extra_outputs: list[str] = field(default_factory=list)
    # The last of `tasks`, if people's grades taught them. They say nothing of whether the beats are right.
    graded_tasks: list[str] = field(default_factory=list)
    # Under "train" and "val", digests of the patients that it or a parent saw. Empty if it does not know.
    patients: dict[str, list[str]] = field(default_factory=dict)
    # The least probability of a beat's "label", and of each rhythm. Empty without rhythm heads.
    rhythm_thresholds: dict[str, float] = field(default_factory=dict)
    signal: Signal = ECG
    # The network's "parameters", and its multiply-accumulates for a window as "macs". Empty if it does not know.
    cost: dict[str, int] = field(default_factory=dict)

    @property
    def beat_tasks(self) -> list[str]:
        return [task for task in self.tasks if task not in self.graded_tasks]

    @property
    def logit_names(self) -> list[str]:
        return [*self.beat_tasks, *self.extra_outputs]

    @property
    def samples(self) -> int:
        return self.conditioning.samples(self.window_s)

    def inputs(self, frames: np.ndarray, fs: float, acc_g: np.ndarray | None = None) -> np.ndarray:
        """What the network takes, from rows of raw samples."""
        return self.signal.inputs(normalise(frames), acc_g, fs, self.conditioning, self.samples)

    def to_metadata(self) -> dict[str, str]:
        entries = {"format_version": FORMAT_VERSION, "sampling_rate_hz": self.conditioning.fs, **asdict(self)}
        entries |= {"signal": self.signal.statement, "channels": self.signal.channels}
        return {key: json.dumps(value) for key, value in entries.items()}

    @classmethod
    def from_metadata(cls, metadata: dict[str, str], source: object) -> "ModelSpec":
        if "format_version" not in metadata:
            raise BeatgateError(f"{source} was not exported by beatgate: it has no format_version in its metadata")
        if metadata["format_version"] in ("1", "2"):
            metadata = _migrated(metadata)
        elif metadata["format_version"] != str(FORMAT_VERSION):
            raise BeatgateError(
                f"{source} has format {metadata['format_version']} and this beatgate reads up to {FORMAT_VERSION}; "
                "upgrade beatgate"
            )
        try:
            entries = {entry.name: json.loads(metadata[entry.name]) for entry in fields(cls)}
            parts: dict[str, Any] = {
                "conditioning": Conditioning(**entries["conditioning"]),
                "signal": stated_signal(entries["signal"]),
            }
            spec = cls(**entries | parts)
            if not (spec.tasks and spec.window_s > 0 and all(0 <= spec.thresholds[task] <= 1 for task in spec.tasks)):
                raise ValueError("impossible window, tasks or thresholds")
            if spec.rhythm_thresholds and not all(
                0 < spec.rhythm_thresholds[name] <= 1 for name in ("label", *RHYTHMS)
            ):
                raise ValueError("impossible rhythm_thresholds")
            if spec.family not in ("beats", "classifier"):
                raise ValueError("unknown family")
            if len(spec.heart_check) not in (0, N_FEATURES) or not all(map(math.isfinite, spec.heart_check)):
                raise ValueError("impossible heart_check")
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise BeatgateError(f"{source} has damaged metadata: {error!r}") from error
        return spec


def _migrated(metadata: dict[str, str]) -> dict[str, str]:
    """An older format, with what it lacks."""
    extra_outputs = _VERSION_1_EXTRA_OUTPUTS.get(metadata.get("family", ""), "[]")
    lacking = {
        "heart_check": "[]",
        "graded_tasks": "[]",
        "extra_outputs": extra_outputs,
        "patients": "{}",
        "rhythm_thresholds": "{}",
        "signal": json.dumps(ECG.statement),
        "cost": "{}",
    }
    return (
        lacking | metadata | {"config": metadata.get("config", "").replace("tasks.Intervals", "tasks.ExactIntervals")}
    )
