"""Annotated ECG for training and testing."""

from beatgate.datasets.artefacts import ArtefactStress
from beatgate.datasets.cpsc import Cpsc2019
from beatgate.datasets.graded_sets import ButQdb, Challenge2011, Challenge2017, GradedByNoise
from beatgate.datasets.no_rate import BareNoise, OtherChannels, VentricularFibrillation
from beatgate.datasets.noise import NoiseStress, NstNoise
from beatgate.datasets.physionet import Challenge2014, Ludb, MitBih, Nst, Qtdb, Wrist
from beatgate.datasets.recording_folder import RecordingFolder
from beatgate.datasets.records import AnnotatedRecord, Dataset, Episode, Grade
from beatgate.datasets.rhythm_edits import EditedRhythm
from beatgate.datasets.synthetic import Synthetic
from beatgate.datasets.tele import Tele
from beatgate.datasets.ventricular import Cudb, Vfdb
from beatgate.datasets.wfdb_folder import WfdbFolder

__all__ = [
    "AnnotatedRecord",
    "ArtefactStress",
    "BareNoise",
    "ButQdb",
    "Challenge2011",
    "Challenge2014",
    "Challenge2017",
    "Cpsc2019",
    "Cudb",
    "Dataset",
    "EditedRhythm",
    "Episode",
    "Grade",
    "GradedByNoise",
    "Ludb",
    "MitBih",
    "NoiseStress",
    "Nst",
    "NstNoise",
    "OtherChannels",
    "Qtdb",
    "RecordingFolder",
    "Synthetic",
    "Tele",
    "VentricularFibrillation",
    "Vfdb",
    "WfdbFolder",
    "Wrist",
]
