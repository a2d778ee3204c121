"""Telling a train of trigger pulses, which a network takes for beats, from a heart."""

import numpy as np
from scipy import ndimage

from beatgate.io.recording import Channel

_MOST_PULSES, _FEWEST_PULSES = 60, 8
_PULSE_S, _WAVES_S = 0.07, (-0.25, 0.4)
_LARGEST_WAVE = 0.025  # as a share of the pulse; a P or T wave is larger
_STEADY_S = 0.002


def is_trigger_train(lead: Channel, beats_s: np.ndarray) -> bool:
    """Pulses of one sign with no other wave, that also keep a machine's time or have a flat top."""
    beats_s = beats_s[(beats_s > 1) & (beats_s < lead.duration_s - 1)]
    if len(beats_s) < _FEWEST_PULSES:
        return False
    first, stop = (round(s * lead.fs) for s in _WAVES_S)
    centres = np.rint(beats_s[:: -(-len(beats_s) // _MOST_PULSES)] * lead.fs).astype(int)
    pulse = np.median(
        np.nan_to_num([(own := lead.read(at + first, at + stop)) - np.median(own) for at in centres]), axis=0
    )
    pulse *= np.sign(pulse[np.abs(pulse).argmax()])
    smooth, height = ndimage.gaussian_filter1d(pulse, 0.008 * lead.fs), pulse.max()
    beside = ~ndimage.maximum_filter1d(pulse > height / 2, 2 * round(_PULSE_S * lead.fs) + 1)
    is_bare = np.abs(smooth[beside]).max(initial=0) < _LARGEST_WAVE * smooth.max() and pulse.min() > -0.1 * height
    is_steady = np.median(np.abs(np.diff(beats_s, 2))) <= max(_STEADY_S, 0.5 / lead.fs)
    return bool(is_bare and (is_steady or np.sum(pulse > 0.9 * height) > 0.8 * np.sum(pulse > 0.1 * height)))
