"""How to read an input. Loads neither numpy nor pyarrow."""

import re
from dataclasses import dataclass

from msfpop_cli.errors import UsageError

INPUT_FORMATS = (
    *("csv", "tsv", "parquet", "excel", "json", "jsonl", "arrow", "npy"),
    *("bedgraph", "bed", "wig", "bigwig", "depth", "cnr"),
)
TEXT_OPTIONS = (
    "delimiter",
    "decimal",
    "encoding",
    "header",
    "row_names",
    "in_rows",
    "keep_empty_lines",
    "keep_footer",
)
ALL_COLUMNS = ("all",)
COLUMN_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_SECONDS = {"ms": 1e-3, "s": 1, "min": 60, "h": 3_600, "d": 86_400, "w": 604_800}
DURATION = re.compile(rf"(\d+\.?\d*|\.\d+) ?({'|'.join(_SECONDS)})", re.IGNORECASE)
DURATION_UNITS = ", ".join(_SECONDS)
COLUMN_OPTIONS = ("columns", "column", "weights", "position", "group", "baf", "normal_baf")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Fields are named as the options are and hold what the user typed. None means "detect"."""

    column: str | None = None
    columns: tuple[str, ...] = ()
    weights: str | None = None
    position: str | None = None
    group: tuple[str, ...] = ()
    na: tuple[str, ...] = ()
    bin_size: int | None = None
    max_gap: int | str | None = None  # text is a duration
    region: str | None = None
    input_format: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    row_names: bool | None = None
    in_rows: bool = False
    keep_empty_lines: bool = False
    keep_footer: bool = False
    sort: bool = False
    coordinates: int | None = None
    drop_low_coverage: bool = False
    summed: bool = False
    equal_weights: bool = False
    baf: str | None = None
    normal_baf: str | None = None
    sheet: str | None = None
    annotations: bool = False  # also read the genes and depths of a .cnr

    @property
    def gap_bases(self) -> int | None:
        return None if isinstance(self.max_gap, str) else self.max_gap

    @property
    def gap_seconds(self) -> float | None:
        if not isinstance(self.max_gap, str):
            return None
        if not (found := DURATION.fullmatch(self.max_gap)):
            raise UsageError(
                f"--max-gap takes a whole number, or a duration in {DURATION_UNITS}, not {self.max_gap!r}"
            )
        return float(found[1]) * _SECONDS[found[2].lower()]

    @property
    def fractions(self) -> list[tuple[str, str]]:
        """The options that name columns of allele fractions, with those names."""
        named = (("--baf", self.baf), ("--normal-baf", self.normal_baf))
        return [(option, name) for option, name in named if name is not None]


def refuse_options(name: str, kind: str, options: ReadOptions, fields: tuple[str, ...]) -> None:
    """Raises if one of these options was given."""
    for field in fields:
        if getattr(options, field) != getattr(ReadOptions, field):
            option = "no-" * (getattr(options, field) is False) + field.replace("_", "-")
            raise UsageError(f"{name} is {kind}, to which --{option} does not apply; leave it out")
