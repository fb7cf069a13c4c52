"""--region CHROM[:A-B], which counts from 1 and includes B, as in samtools and the genome browsers."""

import re
from collections.abc import Collection
from typing import NamedTuple

from msfpop_cli.errors import UsageError
from msfpop_cli.readers import limits

_RANGE = re.compile(r"(.+):([0-9][0-9,]{0,24})(?:-([0-9][0-9,]{0,24})?)?")


class Region(NamedTuple):
    text: str
    chromosome: str
    start: int = 0  # 0-based, half-open
    end: int = limits.MAX_COORDINATE

    def among(self, names: Collection[str]) -> "Region":
        """A name such as HLA-A*01:01 only looks like a range."""
        return Region(self.text, self.text) if self.text in names else self


def parse_region(text: str) -> Region:
    match = _RANGE.fullmatch(text)
    if not match:
        if not text or re.search(r":(-|$)", text):
            raise UsageError(f"--region must be CHROM or CHROM:A-B, not {text!r}")
        return Region(text, text)
    first = int(match[2].replace(",", ""))
    last = int(match[3].replace(",", "")) if match[3] else limits.MAX_COORDINATE
    if last < max(first, 1):
        raise UsageError(f"--region {text} ends before it starts; A-B counts from 1 and includes B")
    return Region(text, match[1], max(first - 1, 0), min(last, limits.MAX_COORDINATE))
