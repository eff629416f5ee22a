"""A picture of how many times faster PAST is."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from .workload import QUERIES

type Ratios = dict[str, dict[str, dict[str, float]]]
"""By workload, peer and measure: the peer's figure over PAST's."""

MEASURES = ("load", *QUERIES, "disk")
COLOURS = ("#d9a400", "#c8402f", "#336791")


def draw(ratios: Ratios, path: Path) -> None:
    mpl.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "past", "font.size": 10})
    figure = Figure(figsize=(4.6 * len(ratios), 4.8), layout="constrained")
    plots = figure.subplots(1, len(ratios), sharex=True, sharey=True, squeeze=False)[0]
    every = [ratio for peers in ratios.values() for measures in peers.values() for ratio in measures.values()]
    for plot, (workload, peers) in zip(plots, ratios.items(), strict=True):
        height = 0.8 / len(peers)
        for turn, (peer, measures) in enumerate(peers.items()):
            values = [measures[name] for name in MEASURES]
            rows = [row - 0.4 + height * (turn + 0.5) for row in range(len(MEASURES))]
            bars = plot.barh(rows, [value - 1 for value in values], height, left=1, color=COLOURS[turn], label=peer)
            plot.bar_label(bars, [f"{value:.{0 if value >= 10 else 1}f}" for value in values], padding=3)
        plot.axvline(1, color="black", linewidth=0.8)
        plot.set(xscale="log", xlim=(min(1, *every) / 2, max(every) * 3), title=workload)
        plot.set_yticks(range(len(MEASURES)), MEASURES)
        plot.xaxis.set_major_formatter("{x:g}")
        plot.minorticks_off()
        plot.spines[["top", "right", "left"]].set_visible(False)
    plots[0].invert_yaxis()
    figure.legend(*plots[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.supxlabel("The peer's time or size over PAST's. Below 1, the peer wins.", fontsize=10)
    figure.savefig(path, metadata={"Date": None, "Creator": None} if path.suffix == ".svg" else None)
