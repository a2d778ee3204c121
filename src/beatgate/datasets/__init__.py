"""Annotated ECG and PPG for training and testing."""

from beatgate.datasets.artefacts import ArtefactStress
from beatgate.datasets.cpsc import Cpsc2019
from beatgate.datasets.graded_sets import ButQdb, Challenge2011, Challenge2017, GradedByNoise
from beatgate.datasets.no_rate import BareNoise, OtherChannels, VentricularFibrillation
from beatgate.datasets.noise import NoiseStress, NstNoise
from beatgate.datasets.physionet import Challenge2014, Ludb, MitBih, Nst, Qtdb, Wrist
from beatgate.datasets.pulse import Bidmc, Challenge2015Pulse, MotionStress, RecordedAcceleration, WristPulse
from beatgate.datasets.recording_folder import RecordingFolder
from beatgate.datasets.records import AnnotatedRecord, Dataset, Episode, Grade, Reference
from beatgate.datasets.rhythm_edits import EditedRhythm
from beatgate.datasets.synthetic import Synthetic
from beatgate.datasets.tele import Tele
from beatgate.datasets.ventricular import Cudb, Vfdb
from beatgate.datasets.wfdb_folder import WfdbFolder

__all__ = [
    "AnnotatedRecord",
    "ArtefactStress",
    "BareNoise",
    "Bidmc",
    "ButQdb",
    "Challenge2011",
    "Challenge2014",
    "Challenge2015Pulse",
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
    "MotionStress",
    "NoiseStress",
    "Nst",
    "NstNoise",
    "OtherChannels",
    "Qtdb",
    "RecordedAcceleration",
    "RecordingFolder",
    "Reference",
    "Synthetic",
    "Tele",
    "VentricularFibrillation",
    "Vfdb",
    "WfdbFolder",
    "Wrist",
    "WristPulse",
]
