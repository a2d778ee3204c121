"""A `LightningModule` for each family of model. It owns the loss, the ONNX outputs and the calibration."""

from beatgate.training.modules.base import QualityModule
from beatgate.training.modules.beat_finder import BeatFinderModule
from beatgate.training.modules.beat_loss import BeatLoss
from beatgate.training.modules.classifier import ClassifierModule
from beatgate.training.modules.rhythm_loss import RhythmLoss

__all__ = ["BeatFinderModule", "BeatLoss", "ClassifierModule", "QualityModule", "RhythmLoss"]
