"""Turning what other libraries raise for a bad file into one line."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from beatgate.errors import BeatgateError


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    try:
        yield
    except BeatgateError:
        raise
    except ModuleNotFoundError as error:
        raise BeatgateError(f"{kind} needs {error.name}; in the checkout, run: pip install '.[formats]'") from error
    except FileNotFoundError as error:
        raise BeatgateError(f"a file that belongs to it is missing: {Path(error.filename or '').name}") from error
    except Exception as error:  # these libraries raise many types, plain Exception among them
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise BeatgateError(f"it is damaged, or is not {kind}: {cause}") from error
