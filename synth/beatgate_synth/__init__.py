"""Seeded synthetic ECG and PPG with exact beat times."""

from beatgate_synth.conduction import DISORDERS
from beatgate_synth.generator import RHYTHMS, SyntheticEcg, generate
from beatgate_synth.noise import FAULTS, NOISES, RecordedNoise, make_noise
from beatgate_synth.pulse import SyntheticPulse, generate_pulse
from beatgate_synth.script import Phase, Simulation, simulate
from beatgate_synth.waveforms import WAVEFORMS, make_waveform
from beatgate_synth.waves import MORPHOLOGIES

__all__ = [
    "DISORDERS",
    "FAULTS",
    "MORPHOLOGIES",
    "NOISES",
    "RHYTHMS",
    "WAVEFORMS",
    "Phase",
    "RecordedNoise",
    "Simulation",
    "SyntheticEcg",
    "SyntheticPulse",
    "generate",
    "generate_pulse",
    "make_noise",
    "make_waveform",
    "simulate",
]
