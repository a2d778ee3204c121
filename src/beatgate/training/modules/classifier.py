"""A window classifier, which learns whether one detector will pass each task."""

from collections.abc import Mapping, Sequence
from typing import Any

from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from beatgate.beats.detectors import Detector
from beatgate.datasets.records import Window
from beatgate.errors import require
from beatgate.quality.runtime import Model
from beatgate.quality.spec import ModelSpec
from beatgate.training.calibration.probabilities import calibrate_tasks
from beatgate.training.modules.base import QualityModule, calibrated_quality


class ClassifierModule(QualityModule):
    """Its network returns a logit for each task."""

    family = "classifier"

    @property
    def judged_detector(self) -> Detector:
        return self.run.detector

    def evaluate(self, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        logits = self(batch["ecg"]).float()
        return cross_entropy(logits, batch["labels"]), logits, batch["labels"]

    def check_output(self, output: Any, count: int) -> None:
        fits = getattr(output, "shape", ()) == (count, len(self.run.tasks))
        require(fits, f"a classifier's network must return logits of shape (batch, {len(self.run.tasks)})")

    @staticmethod
    def onnx_outputs(output: Any, extra_outputs: Sequence[str], calibration: Tensor) -> dict[str, Tensor]:
        return {"quality": calibrated_quality(output, calibration)}

    def calibrate(self, model: Model, validation: Mapping[str, Sequence[Window]]) -> ModelSpec:
        return calibrate_tasks(model, self.run, validation, self.run.detector)
