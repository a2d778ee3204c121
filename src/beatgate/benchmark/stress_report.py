"""The stress test's figure and report."""

import pandas as pd

from beatgate.benchmark.plots import colours, legend
from beatgate.benchmark.stress import HEART_RATE, unit
from beatgate.report.page import GREY, plotting, png, render


def stress_figure(steps: pd.DataFrame) -> bytes:
    sources, titles = steps.source.unique(), {"accepted": "accepted", "correct": "heart rate is in fact correct"}
    with plotting(len(sources), 2, 2.3, sharey=True) as (figure, panels):
        for index, axes in enumerate(panels):
            source, share = sources[index // 2], list(titles)[index % 2]
            for method, colour in reversed(colours(steps).items()):
                part = steps[(steps.source == source) & (steps.method == method)]
                axes.plot(part.level, part[share], ".-", color=colour, lw=1.2)
            axes.axhline(0.5, color=GREY, lw=0.5, ls=":")
            axes.set(title=f"{source.replace('_', ' ')}: {titles[share]}", xlabel=unit(source), ylim=(-0.03, 1.03))
            if source == HEART_RATE:
                axes.set_xscale("log")
                ticks = [bpm for bpm in (50, 100, 150, 220, 300, 500, 900) if bpm <= part.level.max()]
                axes.set_xticks(ticks, map(str, ticks))
                axes.minorticks_off()
            else:
                axes.invert_xaxis()
        legend(figure, colours(steps))
        return png(figure)


def stress_report(limits: pd.DataFrame, figure: bytes, signals: int) -> str:
    return render("benchmark/stress.html", limits=limits, figure=figure, signals=signals)
