"""When a run is calibrated afresh, and when its parent's calibration serves it better."""

import itertools
import logging
from dataclasses import replace
from typing import Any

from beatgate.quality.spec import ModelSpec
from beatgate.training.export.graph import TorchModel
from beatgate.training.modules import QualityModule

log = logging.getLogger(__name__)


def calibrate_or_inherit(module: QualityModule) -> ModelSpec:
    """Scarce data refits nothing. Nor can it lower a beat finder's threshold, which also keeps noise out."""
    experiment, spec, settings = module.experiment, module.spec, module.experiment.config.calibration
    before = experiment.parent.spec if experiment.parent and experiment.parent.weights.is_calibrated else None
    is_alike = before and all(getattr(before, name) == getattr(spec, name) for name in ("window_s", "detector"))
    shared = [task for task in spec.tasks if before and is_alike and task in before.beat_tasks]
    validation, enough = dict(experiment.window_sets("val")), max(settings.min_windows, 1)
    is_scarce = sum(1 for _ in itertools.islice(itertools.chain(*validation.values()), enough)) < enough
    if not (is_scarce and shared == spec.tasks):
        log.info("Calibrating on validation data")
        if before and is_scarce and "synthetic" not in validation:  # with nothing to inherit, generated ECG must help
            validation |= experiment.synthetic.window_sets("val", settings.max_windows)
        spec = module.calibrate(TorchModel(module.graph(spec), "the new model"), validation)
    if not (before and shared):
        return spec
    if not is_scarce:
        floors = {task: max(spec.thresholds[task], before.thresholds[task]) for task in shared}
        return replace(spec, thresholds=spec.thresholds | floors) if spec.family == "beats" else spec
    log.info("Keeping the parent's calibration and thresholds for %s.", ", ".join(shared))
    kept: dict[str, Any] = {
        part: getattr(spec, part) | {task: values for task, values in getattr(before, part).items() if task in shared}
        for part in ("calibration", "risk", "thresholds", "judges")
    }
    return replace(spec, **kept, heart_check=before.heart_check)  # that calibration allows for it
