"""The lines of --trend and the pattern of --cycle, as few enough points to draw."""

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers

Curve = tuple[Integers, Floats]  # rows and levels. A level of NaN lifts the pen.


def curves(
    firsts: Integers, stops: Integers, means: Floats, fitted: Floats | None, pattern: Floats | None, most: int
) -> tuple[Curve | None, Curve | None]:
    """The lines; and the segments with the pattern on them."""
    lines = None
    if fitted is not None:
        lines = _thinned(fitted, most)
        if len(firsts) <= most:
            rows = np.unique(np.concatenate([lines[0], firsts, stops - 1]))
            changes = np.searchsorted(rows, firsts)
            lines = np.insert(rows, changes, firsts), np.insert(fitted[rows], changes, np.nan)
    if pattern is None:
        return lines, None
    return lines, _thinned(pattern + (np.repeat(means, stops - firsts) if fitted is None else fitted), most)


def _thinned(levels: Floats, most: int) -> Curve:
    """Of too many points, the lowest and highest of each stretch."""
    if len(levels) <= most:
        return np.append(0, np.arange(len(levels))), np.append(np.nan, levels)
    firsts = np.arange(0, len(levels), 2 * len(levels) // most)
    extremes = np.column_stack([extreme.reduceat(levels, firsts) for extreme in (np.minimum, np.maximum)])
    return np.append(0, firsts.repeat(2)), np.append(np.nan, extremes)
