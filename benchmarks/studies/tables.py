"""The studies' results as Markdown tables."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .rates import SOLVERS, Row
from .scores import SCORES


def select(rows: Iterable[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def distinct(rows: Iterable[Row], name: str) -> list[Any]:
    return list(dict.fromkeys(row[name] for row in rows))


def pooled(rows: Sequence[Row], name: str) -> float:
    """The mean over all the profiles behind these rows."""
    if not rows:
        return math.nan
    return float(np.average([row[name] for row in rows], weights=[row["replicates"] for row in rows]))


def markdown(header: Sequence[str], body: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *body]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def _percent(share: float, replicates: int) -> str:
    """With two standard errors."""
    return f"{100 * share:.1f} ± {200 * math.sqrt(share * (1 - share) / replicates):.1f}"


def calibration(rows: list[Row]) -> str:
    """The least gamma of the grid with under 5% false alarms."""
    betas, body = distinct(rows, "beta"), []
    for n in distinct(rows, "n"):
        curves = [select(rows, n=n, beta=beta) for beta in betas]
        least = [next((row["gamma"] for row in curve if row["rate"] < 0.05), "none") for curve in curves]
        body.append([f"{n:,}", f"{curves[0][0]['replicates']:,}", *least])
    return markdown(["n", "replicates", *(f"beta {beta:g}" for beta in betas)], body)


def defaults(rows: list[Row]) -> str:
    runs = {"known": "Ms.FPOP, sigma known", "mad": "Ms.FPOP, `mad`", "fpop": "FPOP, sigma known"}
    body = [
        [f"{row['n']:,}", f"{row['replicates']:,}", *(_percent(row[run], row["replicates"]) for run in runs)]
        for row in rows
    ]
    return markdown(["n", "replicates", *runs.values()], body)


def power(rows: list[Row]) -> str:
    """At the balanced place, and at the place where FPOP's lead is greatest."""
    body = []
    for shape in distinct(rows, "shape"):
        for n in distinct(rows, "n"):
            curve = select(rows, shape=shape, n=n)
            worst = max(curve, key=lambda row: row["FPOP"] - row["Ms.FPOP"])
            balanced = [_percent(curve[-1][method], curve[-1]["replicates"]) for method in SOLVERS]
            lead = f"{100 * (worst['FPOP'] - worst['Ms.FPOP']):.0f} at {worst['at']:,}"
            body.append([shape, f"{n:,}", *balanced, lead])
    return markdown(["signal", "n", *SOLVERS, "FPOP's greatest lead"], body)


def twelve(rows: list[Row]) -> str:
    """AE% over all noise levels: a table for each contest and size."""
    parts = []
    for count in distinct(rows, "methods"):
        for stretched in distinct(rows, "stretched"):
            contest = select(rows, methods=count, stretched=stretched)
            methods = distinct(contest, "method")
            body = [
                _contest_row(name, select(contest, scenario=name)) for name in distinct(contest, "scenario")
            ]
            parts.append(f"{'Stretched' if stretched else 'Original'}: {' / '.join(methods)}")
            parts.append(markdown(["scenario", "profiles", "count", "MSE", "ARI"], body))
    return "\n\n".join(parts)


def _contest_row(name: str, rows: list[Row]) -> list[str]:
    by_method = [select(rows, method=method) for method in distinct(rows, "method")]
    cells = [name, f"{sum(row['replicates'] for row in by_method[0]):,}"]
    for score in SCORES:
        shares = [pooled(own, f"ae_{score}") for own in by_method]
        marked = (f"**{s:.0f}**" if round(s) == round(max(shares)) else f"{s:.0f}" for s in shares)
        cells.append("undefined" if math.isnan(shares[0]) else " / ".join(marked))
    return cells


def noise(rows: list[Row]) -> str:
    """Each cell: % of false alarms / % right with few changes / % right with many."""
    parts, estimators = [], distinct(rows, "estimator")
    for n in distinct(rows, "n"):
        body = []
        for estimator in estimators:
            cells = [estimator]
            for kind in distinct(rows, "noise"):
                none, few, many = (row["right"] for row in select(rows, n=n, noise=kind, estimator=estimator))
                cells.append(" / ".join(f"{100 * share:.0f}" for share in (1 - none, few, many)))
            body.append(cells)
        parts += [f"n = {n:,}", markdown(["estimator", *distinct(rows, "noise")], body)]
    return "\n\n".join(parts)
