"""Draws the manual's plot from the table that `make bench` prints.

Usage: plot_match.py docs/performance.md docs/plots/match.svg
"""

import sys
from pathlib import Path

import matplotlib
from matplotlib import pyplot

METHODS = {"plain SQL": "#b0b0b0", "tuned SQL": "#707070", "fast_match": "#1f6fb4"}


def read_table(page: Path) -> dict[str, list[str]]:
    """The workloads' names and each method's times, from the first rows that have them."""
    rows: dict[str, list[str]] = {}
    for line in page.read_text(encoding="utf-8").splitlines():
        label, *cells = (cell.strip() for cell in line.strip("|").split("|"))
        if label == "workload" or ", µs a post" in label:
            rows.setdefault(label.split(",")[0], cells)
    return rows


def main(page: str, plot: str) -> None:
    rows = read_table(Path(page))
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "fast_index"})
    figure, axes = pyplot.subplots(figsize=(7, 2.8), layout="constrained")
    groups = range(len(rows["workload"]))
    for place, (method, colour) in enumerate(METHODS.items()):
        times = [float(cell.replace(",", "")) for cell in rows[method]]
        bars = axes.bar([group + (place - 1) * 0.28 for group in groups], times, 0.26,
                        label=method, color=colour)
        axes.bar_label(bars, rows[method], fontsize=8)
    axes.set(yscale="log", ylim=(0.3, 2e5), ylabel="µs a post")
    axes.set_xticks(groups, rows["workload"])
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(ncols=3, frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1))
    figure.savefig(plot, metadata={"Date": None})


if __name__ == "__main__":
    main(*sys.argv[1:])
