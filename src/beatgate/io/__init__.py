"""Reading users' files. These names are what a reader of your own format needs."""

from beatgate.io.reading import Reader, register_reader
from beatgate.io.recording import Channel, Hints, Recording

__all__ = ["Channel", "Hints", "Reader", "Recording", "register_reader"]
