"""Results for Python callers, whose indices count the values that were skipped."""

from typing import NamedTuple

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.noise import Findings
from msfpop_cli.segmentation import NoiseModel, Segmentation


class Kept(NamedTuple):
    indices: Integers  # of the values that were used, in the caller's array
    total: int

    def placed(self, noise: NoiseModel | None) -> NoiseModel | None:
        return noise and noise.placed(self.indices.take)

    def spread(self, each: Floats | None) -> Floats | None:
        if each is None:
            return None
        result = np.full(self.total, np.nan)
        result[self.indices] = each
        return result


def finished(result: Segmentation, kept: Kept | None) -> Segmentation:
    """With the line on what --auto found, and with the caller's indices."""
    if kept is not None:
        indices = kept.indices
        if result.start_low is not None and result.start_high is not None:
            result.start_low, result.start_high = indices[result.start_low], indices[result.start_high]
        result.starts, result.ends = indices[result.starts], indices[result.ends - 1] + 1
        result.missing, result.noise = kept.total - result.n, kept.placed(result.noise)
        result.fitted, result.pattern = kept.spread(result.fitted), kept.spread(result.pattern)
    if result.noise is not None:
        findings = Findings()
        findings.add(result.noise, result.sigma, cycles=result.cycles)
        result.notes += findings.notes()
    return result
