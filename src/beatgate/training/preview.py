"""A sheet of augmented training examples with their targets."""

import numpy as np

from beatgate.report.page import GREEN, plotting, png
from beatgate.training.transforms import Examples

_COLUMNS = 2


def draw_examples(examples: Examples, notes: list[str]) -> bytes:
    """As a PNG file. Green marks are the beats that the network is taught to find."""
    with plotting(-(-len(examples) // _COLUMNS), _COLUMNS, 1.1) as (figure, panels):
        for axes in panels:
            axes.set_axis_off()
        for row, (axes, note) in enumerate(zip(panels, notes, strict=False)):
            beats_s = examples.row_beats_s(row)
            axes.plot(examples.time_s, examples.ecg[row], color="#333333", lw=0.6)
            axes.plot(
                beats_s, np.full(len(beats_s), 0.04), "^", color=GREEN, ms=4, transform=axes.get_xaxis_transform()
            )
            axes.margins(0.01, 0.15)
            axes.set_title(note, size=8.5)
        return png(figure)
