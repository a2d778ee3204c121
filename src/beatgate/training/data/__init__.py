"""A `LightningDataModule` for each family of model, and the cache behind them."""

from beatgate.training.data.base import StageData
from beatgate.training.data.beat_finder import BeatFinderData
from beatgate.training.data.classifier import ClassifierData

__all__ = ["BeatFinderData", "ClassifierData", "StageData"]
