"""Seeded synthetic ECG with exact beat times."""

from beatgate_synth.generator import SyntheticEcg, generate
from beatgate_synth.noise import FAULTS, NOISES, RecordedNoise, make_noise
from beatgate_synth.rhythm import RHYTHMS
from beatgate_synth.script import Phase, Simulation, simulate
from beatgate_synth.waves import MORPHOLOGIES

__all__ = [
    "FAULTS",
    "MORPHOLOGIES",
    "NOISES",
    "RHYTHMS",
    "Phase",
    "RecordedNoise",
    "Simulation",
    "SyntheticEcg",
    "generate",
    "make_noise",
    "simulate",
]
