"""The contestants of a benchmark, from names such as "beatnet" or "orphanidou+unsw"."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from beatgate.beats.detectors import DETECTORS, Detector
from beatgate.errors import BeatgateError
from beatgate.quality.rules import RULES
from beatgate.quality.runtime import load_model
from beatgate.quality.scorer import Scorer
from beatgate.quality.selection import select_scorer

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Method:
    name: str
    task: str
    scorer: Scorer


def select_methods(
    names: Sequence[str], tasks: Sequence[str], detectors: Sequence[str], own_detectors: Mapping[str, Detector]
) -> list[Method]:
    """Each name for each task. A name without a detector is also paired with each of `detectors`."""
    known: dict[str, str | Detector] = {**{name: name for name in DETECTORS}, **own_detectors}
    if unknown := set(detectors) - set(known):
        raise BeatgateError(f"unknown detector {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    methods: dict[tuple[str, str], Method] = {}
    for name in names:
        model, _, named = name.rpartition("+")
        model, pairings = (model, [named]) if model and named in known else (name, ["", *detectors])
        if model not in RULES:
            load_model(model)  # a wrong name is an error, unlike a pairing that does not apply
        for task in tasks:
            for detector in pairings:
                label = f"{model}+{detector}" if detector else model
                try:
                    methods[label, task] = Method(label, task, select_scorer(model, task, known.get(detector)))
                except BeatgateError as error:
                    log.warning("Left out: %s for task %s (%s)", label, task, error)
    if not methods:
        raise BeatgateError("no method applies to these tasks and detectors")
    if len(lengths := {method.scorer.window_s for method in methods.values()}) > 1:
        raise BeatgateError(f"methods must share a window length to be compared, but have {sorted(lengths)} s")
    return list(methods.values())
