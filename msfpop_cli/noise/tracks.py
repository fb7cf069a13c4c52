"""What the way a track covers the genome means for its noise."""

import numpy as np

from msfpop_cli.common.profile import Profile
from msfpop_cli.noise.estimators import start_looks_correlated
from msfpop_cli.noise.reads import sigma_of_reads

READ_LENGTH = 150  # bins up to this wide still share reads with their neighbours
WHOLE_SAMPLE = 1000  # of more bins, the median is taken from a sample


def is_per_base(profile: Profile) -> bool:
    """Coverage base by base, or in bins of it that are shorter than a read."""
    return profile.coverage.per_base and (profile.coverage.bin_size or 1) <= READ_LENGTH


def shares_reads(profile: Profile) -> bool:
    """Narrow bins from elsewhere may hold anything, so their values decide."""
    widest = profile.coverage.widest
    is_narrow = widest is not None and widest <= READ_LENGTH
    return is_per_base(profile) or (is_narrow and start_looks_correlated(profile.values, profile.weights))


def least_sigma(profile: Profile) -> float:
    """What depth that is given base by base has at least, however short the blocks that measure it."""
    coverage = profile.coverage
    is_in_bases = profile.weights is None or coverage.weights_are_bases
    if coverage.is_unbinned_depth and is_in_bases:
        return sigma_of_reads(profile.values, profile.weights)
    return 0.0


def unit_weight(profile: Profile) -> float:
    """The weight of the value whose noise sigma is: one base in per-base runs, and else a median bin.

    One short last bin must not change what a given sigma means.
    """
    coverage, bases = profile.coverage, profile.weights
    if bases is None or not coverage.weights_are_bases or coverage.is_unbinned_depth:
        return 1.0
    sample = np.sort(bases[:: len(bases) // WHOLE_SAMPLE + 1])
    return float(sample[len(sample) // 2])
