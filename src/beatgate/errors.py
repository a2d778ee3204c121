"""The error that users are meant to read."""


class BeatgateError(ValueError):
    """Bad input, configuration or files. The message names the cause."""


def require(condition: bool, message: str) -> None:
    if not condition:
        raise BeatgateError(message)


def one_of(key: str, value: str, choices: tuple[str, ...]) -> None:
    require(value in choices, f"{key} must be {' or '.join(choices)}, not {value!r}")
