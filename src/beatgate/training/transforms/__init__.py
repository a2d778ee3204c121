"""Augmentation. A recipe in `conf/augment/` lists these transforms in the order in which they apply."""

from beatgate.training.transforms.base import Examples, Transform
from beatgate.training.transforms.compose import Compose, OneOf, Recipe, SomeOf
from beatgate.training.transforms.faults import CoarseConverter, Dropout, Overload, Saturation
from beatgate.training.transforms.motion import AddMotion, HideAcceleration
from beatgate.training.transforms.noise import AddNoise, HissAlone, NoiseAlone, OpenLead
from beatgate.training.transforms.rhythm import CompleteBlock, DroppedBeats, EctopicBeats, Pause
from beatgate.training.transforms.shape import (
    AlignTargets,
    Crop,
    Echo,
    Equaliser,
    GainDrift,
    HighPass,
    LowPass,
    PhaseTurn,
)
from beatgate.training.transforms.waveform import GaussianNoise, Invert, Offset, Scale, Sine

__all__ = [
    "AddMotion",
    "AddNoise",
    "AlignTargets",
    "CoarseConverter",
    "CompleteBlock",
    "Compose",
    "Crop",
    "Dropout",
    "DroppedBeats",
    "Echo",
    "EctopicBeats",
    "Equaliser",
    "Examples",
    "GainDrift",
    "GaussianNoise",
    "HideAcceleration",
    "HighPass",
    "HissAlone",
    "Invert",
    "LowPass",
    "NoiseAlone",
    "Offset",
    "OneOf",
    "OpenLead",
    "Overload",
    "Pause",
    "PhaseTurn",
    "Recipe",
    "Saturation",
    "Scale",
    "Sine",
    "SomeOf",
    "Transform",
]
