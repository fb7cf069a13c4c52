"""Puts a track's rows on the genome: checks their coordinates, counts them from 0, and keeps a --region."""

from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Batch
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.numbers import quote
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.tracks.region import Region

_MOST_NAMED = 30


class Locator:
    def __init__(self, plan: Plan, groups: Groups, region: Region | None, summed: bool) -> None:
        self._base, self._groups, self._region, self._summed = int(plan.one_based), groups, region, summed
        self._region_code: int | None = None
        self._names_seen = 0

    def __call__(self, batch: Batch) -> Batch:
        """With --summed the batch gains "length", the bases of each row before it was clipped."""
        columns, base = batch.columns, self._base
        starts = columns["start"]
        ends = columns.get("end", starts)
        if starts.min() < base:
            batch.refuse(starts < base, lambda row: self._why_too_low(starts[row]))
        if ends.max() >= limits.MAX_COORDINATE:
            batch.refuse(ends >= limits.MAX_COORDINATE, lambda row: f"the position {ends[row]} is above 2^53")
        if "end" in columns:
            batch.refuse(ends < starts, lambda row: f"the end {ends[row]} is before the start {starts[row]}")
        else:
            columns["end"] = starts if base else starts + 1
        if base:
            columns["start"] = starts - 1
        if self._summed:
            columns["length"] = columns["end"] - columns["start"]
        return self._clip(batch) if self._region else batch

    def _why_too_low(self, start: int) -> str:
        remedy = "; if they count from 0, give --coordinates 0" if start == 0 else ""
        return f"positions start at {self._base}, but this is {start}{remedy}"

    def _clip(self, batch: Batch) -> Batch:
        assert self._region
        if self._region_code is None:
            names = [name for (name,) in self._groups.names[self._names_seen :]]
            self._region = self._region.among(names)
            if self._region.chromosome in names:
                self._region_code = self._names_seen + names.index(self._region.chromosome)
            self._names_seen += len(names)
        _, _, start, end = self._region
        columns = batch.columns
        inside = (columns["code"] == self._region_code) & (columns["end"] > start) & (columns["start"] < end)
        batch = batch.where(inside)
        for role in ("start", "end"):
            batch.columns[role] = batch.columns[role].clip(start, end)
        return batch

    def why_empty(self) -> str | None:
        """If it is the region that left no rows."""
        if not self._region or not self._groups.names:
            return None
        names = [name for (name,) in self._groups.names]
        problem = f"there are no values in --region {quote(self._region.text)}"
        if self._region.chromosome in names:
            return problem
        more = ", ..." if len(names) > _MOST_NAMED else ""
        return f"{problem}; the chromosomes are {', '.join(map(quote, names[:_MOST_NAMED]))}{more}"
