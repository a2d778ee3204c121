"""Annotated ECG for training and testing."""

from beatgate.datasets.artefacts import ArtefactStress
from beatgate.datasets.noise import NoiseStress, NstNoise
from beatgate.datasets.physionet import Challenge2014, MitBih, Nst
from beatgate.datasets.records import AnnotatedRecord, Dataset
from beatgate.datasets.synthetic import Synthetic
from beatgate.datasets.tele import Tele
from beatgate.datasets.wfdb_folder import WfdbFolder

__all__ = [
    "AnnotatedRecord",
    "ArtefactStress",
    "Challenge2014",
    "Dataset",
    "MitBih",
    "NoiseStress",
    "Nst",
    "NstNoise",
    "Synthetic",
    "Tele",
    "WfdbFolder",
]
