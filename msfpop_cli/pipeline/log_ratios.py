"""The means of .seg and .cns files, which their readers take for log2 ratios."""

import numpy as np

from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.job import Job
from msfpop_cli.common.model import Model
from msfpop_cli.common.report import SegmentReport
from msfpop_cli.errors import Note

LEAST_RATIO = 2.0**-20  # as CNVkit writes no coverage
FARTHEST_LEVEL = 3  # most of a sample is never at 8 times, or an eighth of, its reference
_READERS = {"seg": "IGV and GISTIC read seg.mean", "cns": "CNVkit reads the log2 column"}


def log_means(means: Floats, model: Model) -> Floats:
    """Means are on the input's scale, which under --transform log2 is that of the ratios."""
    return np.log2(np.maximum(means, LEAST_RATIO)) if model.transform == "log2" else means


def scale_warnings(report: SegmentReport, job: Job) -> list[Note]:
    is_logged = job.model.transform == "log2"
    if "log" in report.layout.value_column.lower() and not is_logged:
        return []
    values = far = lowest = above = 0.0
    for block in report.blocks:
        counts, levels = block.columns["n"], block.columns["log2"]
        values, lowest = values + block.facts["n"].sum(), min(lowest, block.facts["lowest"].min())
        far, above = far + counts[np.abs(levels) > FARTHEST_LEVEL].sum(), above + counts[levels > 0].sum()
    if 2 * far > values:
        problem = "most of these are far from 0"
        remedy = "divide the values by their normal level, and give --transform log2"
    elif lowest >= 0 and above and not is_logged:
        problem = "none of these values is negative"
        remedy = "if they are plain ratios, add --transform log2"
    else:
        return []
    return [
        Note(
            "not log ratios", f"{_READERS[job.format]} as log2 ratios, but {problem}: {remedy}", warning=True
        )
    ]
