"""What readers hand on: the profiles of an input, and what is known of the input as a whole."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from numpy.typing import NDArray

from msfpop_cli.arrays import Floats, Integers

if TYPE_CHECKING:
    import pyarrow as pa


class Axis(Protocol):
    """One integer for each value of a profile. An integer array is one; a regular grid needs no array."""

    @property
    def nbytes(self) -> int: ...

    def take(self, indices: Integers, /) -> NDArray[Any]: ...


@dataclass(frozen=True)
class Layout:
    """What all profiles of one input share."""

    name: str  # for messages: the path as given, or "standard input"
    format: str
    is_track: bool
    group_columns: tuple[str, ...]  # ("chrom",) for a track
    value_column: str
    position_column: str | None = None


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
    per_base: bool = False  # coverage base by base, or runs of it: the noise is correlated
    narrow: bool = False  # abutting bins shorter than a read, whose noise may be correlated too
    unit_weight: float = (
        1.0  # sigma is the noise of a value with this weight: for bins, a typical one's bases
    )
    genes: "pa.ChunkedArray | None" = None  # from a .cnr, for a .cns
    depths: Floats | None = None  # likewise

    def unit_sigma(self, sigma: float) -> float:
        """From the sigma of weight 1, which the solver works with, to that of `unit_weight`."""
        return sigma if self.unit_weight == 1 else float(f"{sigma / self.unit_weight**0.5:.15g}")

    @property
    def nbytes(self) -> int:
        """The memory that the profile holds."""
        parts = (self.values, self.weights, self.starts, self.ends, self.positions, self.genes, self.depths)
        return sum(part.nbytes for part in parts if part is not None)
