"""What an exported model says about itself. Each field is one JSON entry of the ONNX metadata."""

import json
import math
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from beatgate.beats.conditioning import Conditioning
from beatgate.errors import BeatgateError

FORMAT_VERSION = 1
_OPTIONAL_ENTRIES = {"no_ecg_penalty": "0"}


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
    # How many extra times the chance of no ECG counts against a beat finder's quality. The graph already applies it.
    no_ecg_penalty: float = 0.0

    @property
    def samples(self) -> int:
        return self.conditioning.samples(self.window_s)

    def to_metadata(self) -> dict[str, str]:
        entries = {"format_version": FORMAT_VERSION, "sampling_rate_hz": self.conditioning.fs, **asdict(self)}
        return {key: json.dumps(value) for key, value in entries.items()}

    @classmethod
    def from_metadata(cls, metadata: dict[str, str], source: object) -> "ModelSpec":
        if "format_version" not in metadata:
            raise BeatgateError(f"{source} was not exported by beatgate: it has no format_version in its metadata")
        if metadata["format_version"] != str(FORMAT_VERSION):
            raise BeatgateError(
                f"{source} has format {metadata['format_version']} and this beatgate reads {FORMAT_VERSION}; "
                "upgrade beatgate"
            )
        metadata = _OPTIONAL_ENTRIES | metadata
        try:
            entries = {entry.name: json.loads(metadata[entry.name]) for entry in fields(cls)}
            spec = cls(**{**entries, "conditioning": Conditioning(**entries["conditioning"])})
            if not (spec.tasks and spec.window_s > 0 and all(0 <= spec.thresholds[task] <= 1 for task in spec.tasks)):
                raise ValueError("impossible window, tasks or thresholds")
            if not 0 <= spec.no_ecg_penalty < math.inf:
                raise ValueError("impossible no_ecg_penalty")
        except (KeyError, TypeError, ValueError) as error:
            raise BeatgateError(f"{source} has damaged metadata: {error!r}") from error
        return spec
