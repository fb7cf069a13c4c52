"""What readers hand on: the profiles of an input, and what is known of the input as a whole."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from numpy.typing import NDArray

from msfpop_cli.common.arrays import Floats, Integers

if TYPE_CHECKING:
    import pyarrow as pa

    from msfpop_cli.common.positions import Positions

_CHROMOSOME_COLUMNS = (
    "chrom",
    "chromosome",
    "chr",
    "seqnames",
    "seqname",
    "seqid",
    "contig",
    "scaffold",
    "ch",
)


class Axis(Protocol):
    """One integer for each value of a profile. An integer array is one; a regular grid needs no array."""

    @property
    def nbytes(self) -> int: ...

    def take(self, indices: Integers, /) -> NDArray[Any]: ...


class EveryRow(NamedTuple):
    """The axis of values that have a row each."""

    first: int = 0
    nbytes: int = 0

    def take(self, indices: Integers, /) -> Integers:
        return indices + self.first


@dataclass(frozen=True)
class Layout:
    """What all profiles of one input share."""

    name: str  # for messages: the path as given, or "standard input"
    format: str
    is_track: bool
    group_columns: tuple[str, ...]  # ("chrom",) for a track
    value_column: str
    position_column: str | None = None
    sample: str | None = None  # the name that the file itself gives
    samples: tuple[str, ...] = ()  # with --columns, whose first group column is then "sample"
    is_joint: bool = False  # the columns share their changes
    fractions_column: str | None = None  # with --baf

    @property
    def for_picture(self) -> "Layout":
        """Allele fractions are drawn as a second sample."""
        if self.fractions_column is None:
            return self
        samples = (self.value_column, self.fractions_column)
        return replace(self, samples=samples, group_columns=("sample", *self.group_columns))

    @property
    def has_positions(self) -> bool:
        return self.position_column is not None and not self.is_track

    @property
    def chromosome_column(self) -> int:
        """Which group column holds the chromosome: one named so, or else the last."""
        names = [name.lower().lstrip("#") for name in self.group_columns]
        return next((names.index(name) for name in _CHROMOSOME_COLUMNS if name in names), len(names) - 1)

    def describe_group(self, group: tuple[str, ...]) -> str:
        if self.is_track:
            return " ".join(group)
        pairs = zip(self.group_columns, group, strict=True)
        return ", ".join(f"{column} {name or '(empty)'}" for column, name in pairs)


class Coverage(NamedTuple):
    """How a track's rows cover the genome. What that means for the noise is decided in noise/tracks.py."""

    per_base: bool = False  # the input gives single bases, or runs of them
    bin_size: int | None = None  # of --bin-size
    widest: int | None = None  # row, where most rows abut
    weights_are_bases: bool = False

    @property
    def is_unbinned_depth(self) -> bool:
        return self.per_base and self.bin_size is None


@dataclass(slots=True, eq=False)
class Profile:
    """The usable values of one group or chromosome. Every array has one entry for each of them."""

    group: tuple[str, ...]
    values: Floats  # finite and contiguous; empty when every value was missing
    weights: Floats | None  # positive and finite; None when all are 1
    missing: int
    # Tables: the value's 0-based data row in its group, and that row + 1.
    # Tracks: 0-based, half-open genome coordinates. Starts never fall, but bins may overlap or repeat.
    starts: Axis
    ends: Axis
    positions: "pa.ChunkedArray | None" = None  # a table's --position: int64, or text exactly as given
    breaks: Integers | None = None  # indices of the values that follow a gap longer than --max-gap
    coverage: Coverage = Coverage()  # noqa: RUF009 (immutable)
    # The (first, stop) indices of each run of bins without reads. A run's values are all its mean.
    empty_runs: Integers | None = None
    genes: "pa.ChunkedArray | None" = None  # from a .cnr, for a .cns
    depths: Floats | None = None  # likewise
    may_nest: bool = True  # may a bin end before one that started earlier?
    given_positions: "Positions | None" = None  # by a Python caller

    @classmethod
    def of_arrays(cls, values: Floats, weights: Floats | None = None) -> "Profile":
        """For values that come from no file."""
        return cls((), values, weights, 0, EveryRow(), EveryRow(1))

    @property
    def nbytes(self) -> int:
        """The memory that the profile holds."""
        parts = (self.values, self.weights, self.starts, self.ends, self.positions, self.genes, self.depths)
        return sum(part.nbytes for part in parts if part is not None)


@dataclass(slots=True, eq=False)
class JointProfile:
    """Columns that share their changes. Each row has at least one cell."""

    values: Floats  # rows by columns, with NaN for a missing cell
    weights: Floats | None = None  # one a row, or one a cell
    breaks: Integers | None = None
    has_fractions: bool = False  # the last column holds the distances of allele fractions from 0.5
