"""Annotated ECG for training and testing."""

from beatgate.datasets.artefacts import ArtefactStress
from beatgate.datasets.cpsc import Cpsc2019
from beatgate.datasets.no_rate import NoiseAlone, OtherChannels, VentricularFibrillation
from beatgate.datasets.noise import NoiseStress, NstNoise
from beatgate.datasets.physionet import Challenge2014, Ludb, MitBih, Nst, Qtdb, Wrist
from beatgate.datasets.records import AnnotatedRecord, Dataset
from beatgate.datasets.rhythm_edits import EditedRhythm
from beatgate.datasets.synthetic import Synthetic
from beatgate.datasets.tele import Tele
from beatgate.datasets.wfdb_folder import WfdbFolder

__all__ = [
    "AnnotatedRecord",
    "ArtefactStress",
    "Challenge2014",
    "Cpsc2019",
    "Dataset",
    "EditedRhythm",
    "Ludb",
    "MitBih",
    "NoiseAlone",
    "NoiseStress",
    "Nst",
    "NstNoise",
    "OtherChannels",
    "Qtdb",
    "Synthetic",
    "Tele",
    "VentricularFibrillation",
    "WfdbFolder",
    "Wrist",
]
