"""DICOM waveforms. Only the signals and their time are read, and nothing about the patient."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from beatgate.errors import require
from beatgate.io.libraries import reading_as
from beatgate.io.recording import Channel, Hints
from beatgate.io.table import Table


def decode_dicom(path: Path, hints: Hints) -> list[Table]:
    with reading_as("a DICOM file"):
        import pydicom

        stored, start, tables = pydicom.dcmread(path), None, []
        with suppress(ValueError):
            start = pydicom.valuerep.DT(str(stored.get("AcquisitionDateTime", "")))
        groups = list(enumerate(stored.get("WaveformSequence", [])))
        require(bool(groups), "it is a DICOM file without a waveform")
        # A cart also stores its median beat, which is derived.
        for number, group in [each for each in groups if each[1].get("WaveformOriginality") != "DERIVED"] or groups:
            described = zip(group.ChannelDefinitionSequence, stored.waveform_array(number).T, strict=True)
            channels = [
                Channel.of(_name(channel), samples, float(group.SamplingFrequency), _unit(channel))
                for channel, samples in described
            ]
            tables.append(Table.of_channels(channels, start, name=group.get("MultiplexGroupLabel") or str(number + 1)))
        return tables


def _name(channel: Any) -> str:
    source = channel.get("ChannelSourceSequence")
    return str((source and source[0].get("CodeMeaning")) or channel.get("ChannelLabel", ""))


def _unit(channel: Any) -> str:
    units = channel.get("ChannelSensitivityUnitsSequence")
    return str(units[0].get("CodeValue", "")) if units else ""
