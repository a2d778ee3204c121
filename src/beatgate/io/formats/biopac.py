"""Biopac's AcqKnowledge files."""

from pathlib import Path

from beatgate.io.libraries import reading_as
from beatgate.io.recording import Channel, Hints
from beatgate.io.table import Table


def decode_biopac(path: Path, hints: Hints) -> list[Table]:
    with reading_as("an AcqKnowledge file"):
        import bioread

        bioread.reader.logger.disabled = True  # it complains of markers and journals, which are not used
        stored = bioread.read_file(str(path))
        channels = [Channel.of(each.name, each.data, each.samples_per_second, each.units) for each in stored.channels]
        return [Table.of_channels(channels, stored.earliest_marker_created_at)]
