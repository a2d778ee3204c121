"""Writing beats as a WFDB annotation file. `wfdb.wrann` takes longer for three days' beats than finding them does."""

import numpy as np

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_CODES = {"N": 1, "V": 5, "S": 9, "/": 12, "Q": 13}
_NOTE, _SKIP, _AUX = 22, 59, 63
_LONGEST_STEP = 1023


def annotation_bytes(samples: np.ndarray, symbols: np.ndarray, fs: float) -> bytes:
    """The MIT format: a 16-bit word for each beat, with its code and the samples since the last."""
    steps, codes = np.diff(samples, prepend=0).astype(np.int64), np.fromiter(map(_CODES.get, symbols), np.uint16)
    is_far = steps > _LONGEST_STEP
    skips = np.c_[np.full(is_far.sum(), _SKIP << 10), steps[is_far] >> 16, steps[is_far] & 0xFFFF]
    words = np.insert(codes << 10 | np.where(is_far, 0, steps), np.repeat(np.flatnonzero(is_far), 3), skips.ravel())
    note = f"## time resolution: {fs:.10g}".encode()
    head = np.array([_NOTE << 10, _AUX << 10 | len(note)], "<u2").tobytes() + note + b"\0" * (len(note) % 2)
    return head + words.astype("<u2").tobytes() + b"\0\0"
