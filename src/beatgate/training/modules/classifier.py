"""A window classifier, which learns whether one detector will pass each task."""

from collections.abc import Sequence
from typing import Any

from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from beatgate.beats.detectors import Detector
from beatgate.errors import require
from beatgate.evaluation.metrics import WindowSets
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.calibration.probabilities import calibrate_tasks
from beatgate.training.modules.base import QualityModule, calibrated_quality


class ClassifierModule(QualityModule):
    """Its network returns a logit for each task."""

    family = "classifier"

    @property
    def judged_detector(self) -> Detector:
        return self.experiment.detector

    def compute_loss(self, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        logits = self(batch["ecg"]).float()
        return cross_entropy(logits, batch["labels"]), logits, batch["labels"]

    def check_output(self, output: Any, count: int) -> None:
        fits = getattr(output, "shape", ()) == (count, len(self.experiment.tasks))
        require(fits, f"a classifier's network must return logits of shape (batch, {len(self.experiment.tasks)})")

    @staticmethod
    def onnx_outputs(output: Any, extra_outputs: Sequence[str], calibration: Tensor) -> dict[str, Tensor]:
        return {"quality": calibrated_quality(output, calibration)}

    def calibrate(self, model: Model, validation: WindowSets) -> ModelSpec:
        return calibrate_tasks(model, self.experiment, validation, self.experiment.detector)
