"""Heart rate, HRV, movement and the response to exercise, as functions on arrays."""

from beatgate.physiology.acceleration import Movement, measure_movement
from beatgate.physiology.bouts import Marker, find_bouts
from beatgate.physiology.correction import correct_intervals
from beatgate.physiology.intervals import Intervals
from beatgate.physiology.recovery import measure_bouts
from beatgate.physiology.topp import measure_topp
from beatgate.physiology.unavailable import Unavailable
from beatgate.physiology.variability import hrv

__all__ = [
    "Intervals",
    "Marker",
    "Movement",
    "Unavailable",
    "correct_intervals",
    "find_bouts",
    "hrv",
    "measure_bouts",
    "measure_movement",
    "measure_topp",
]
