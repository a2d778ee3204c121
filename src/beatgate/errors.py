"""The error that users are meant to read."""


class BeatgateError(ValueError):
    """Bad input, configuration or files. The message names the cause."""
