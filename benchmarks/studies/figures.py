"""The studies' figures."""

import io
from pathlib import Path

from matplotlib import colormaps
from matplotlib.figure import Figure
from PIL import Image

from .rates import SOLVERS, Row
from .scores import SCORES
from .tables import distinct, select

COLOURS = {"Ms.FPOP": "#e4500f", "FPOP": "#2b4a6b", "MOSUM": "#3aa17e"}
_SCORE_NAMES = {"count": "count", "mse": "MSE", "ari": "ARI"}


def save(figure: Figure, path: Path) -> None:
    """With a palette, at a third of the size."""
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100)
    Image.open(picture).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def calibration(rows: list[Row]) -> Figure:
    figure = Figure(figsize=(11, 2.9), layout="constrained")
    lengths, betas = distinct(rows, "n"), distinct(rows, "beta")
    grid = figure.subplots(1, len(lengths), sharey=True, squeeze=False)[0]
    for axes, n in zip(grid, lengths, strict=True):
        for index, beta in enumerate(betas):
            curve = select(rows, n=n, beta=beta)
            colour = COLOURS["Ms.FPOP"] if beta == 2.25 else colormaps["Blues"](1 - 0.16 * index)
            rates = [100 * row["rate"] for row in curve]
            axes.plot(distinct(curve, "gamma"), rates, ".-", color=colour, label=f"beta {beta:g}")
        axes.axhline(5, color="0.5", lw=0.8, ls="--")
        axes.axvline(9, color="0.5", lw=0.8, ls=":")
        axes.set(title=f"n = {n:,}", xlabel="gamma", xticks=[1, 5, 9, 15, 20])
    grid[0].set_ylabel("profiles with a false change, %")
    grid[-1].legend(frameon=False, fontsize=8)
    return figure


def power(rows: list[Row]) -> Figure:
    figure = Figure(figsize=(11, 5), layout="constrained")
    shapes, lengths = distinct(rows, "shape"), distinct(rows, "n")
    grid = figure.subplots(len(shapes), len(lengths), sharey=True, squeeze=False)
    for line, shape in zip(grid, shapes, strict=True):
        for axes, n in zip(line, lengths, strict=True):
            curve = select(rows, shape=shape, n=n)
            for method in SOLVERS:
                shares = [100 * row[method] for row in curve]
                axes.plot(distinct(curve, "at"), shares, ".-", color=COLOURS[method], label=method)
            axes.set(title=f"{shape}, n = {n:,}", xscale="log", ylim=(-2, 102))
        line[0].set_ylabel("right number of changes, %")
    figure.supxlabel("place of the first change", fontsize=10)
    grid[0, 0].legend(frameon=False)
    return figure


def twelve(rows: list[Row]) -> Figure:
    """AE% against the noise level, for the contest with the most methods."""
    rows = select(rows, methods=max(distinct(rows, "methods")))
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    names = distinct(rows, "scenario")
    lines = [(stretched, score) for stretched in distinct(rows, "stretched") for score in SCORES]
    grid = figure.subplots(len(lines), len(names), sharex=True, sharey=True, squeeze=False)
    for line, (stretched, score) in zip(grid, lines, strict=True):
        for axes, name in zip(line, names, strict=True):
            for rank, method in enumerate(distinct(rows, "method")):
                curve = select(rows, scenario=name, stretched=stretched, method=method)
                shares = [row[f"ae_{score}"] for row in curve]
                # Later lines are thinner, so that a tie shows all of them.
                style = {"color": COLOURS[method], "lw": 2.6 - 0.8 * rank, "label": method}
                axes.plot(distinct(curve, "factor"), shares, **style)
            axes.set(ylim=(-5, 105), xticks=[1, 2], yticks=[0, 50, 100])
        line[0].set_ylabel(f"{'stretched' if stretched else 'original'}\n{_SCORE_NAMES[score]}, AE%")
    for axes, name in zip(grid[0], names, strict=True):
        axes.set_title(name)
    figure.supxlabel("noise, as a multiple of the published sigma", fontsize=10)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure
