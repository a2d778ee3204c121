"""Limits far above real use, past which a file is refused before it can fill the memory."""

from beatgate.errors import BeatgateError
from beatgate.signals import ECG, PPG

MAX_SPAN_DAYS = 62
MAX_SAMPLES = 4 * 10**9  # of one channel, pauses included
MAX_ROWS = 200_000_000
MAX_INTERVALS = 20_000_000
MAX_UNPACKED_BYTES = 4 * 2**30  # of a file that is read whole
MAX_LINE_CHARACTERS = 1_000_000
MAX_TABLE_BYTES = 200 * 2**20


def rates_hz(signal: str) -> tuple[float, float]:
    return {ECG.name: ECG.rates_hz, PPG.name: PPG.rates_hz, "acceleration": (8.0, 6400.0)}.get(signal, (8.0, 32000.0))


def check_span(span_s: float) -> None:
    if not span_s <= MAX_SPAN_DAYS * 86400:
        raise BeatgateError(
            f"it spans {span_s / 86400:,.0f} days and the limit is {MAX_SPAN_DAYS}; is a timestamp or the rate wrong?"
        )


def check_signal(signal: str, fs: float, samples: int) -> None:
    what, (low, high) = signal.upper() if len(signal) == 3 else signal, rates_hz(signal)
    if not low <= fs <= high:
        raise BeatgateError(f"its {what} is sampled at {fs:g} Hz, outside {low:g}-{high:g} Hz")
    if samples == 0:
        raise BeatgateError(f"its {what} has no samples")
    check_span(samples / fs)
    if samples > MAX_SAMPLES:
        raise BeatgateError(f"its {what} has {samples:,} samples and the limit is {MAX_SAMPLES:,}")
