"""Biopac's AcqKnowledge files."""

from pathlib import Path

from beatgate.io.libraries import reading_as
from beatgate.io.names import sort_channels
from beatgate.io.recording import Channel, Hints, Recording


def read_biopac(path: Path, hints: Hints) -> Recording:
    with reading_as("an AcqKnowledge file"):
        import bioread

        bioread.reader.logger.disabled = True  # it complains of markers and journals, which are not used
        stored = bioread.read_file(str(path))
        channels = [Channel.of(each.name, each.data, each.samples_per_second, each.units) for each in stored.channels]
        return Recording("biopac", stored.earliest_marker_created_at, *sort_channels(channels, hints))
