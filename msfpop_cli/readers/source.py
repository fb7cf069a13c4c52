"""An open input: runs its rows through screening, regrouping and assembly."""

from collections.abc import Callable, Generator, Iterator
from functools import partial
from itertools import chain
from typing import TypeVar

from msfpop_cli.common.bundle import Bundle
from msfpop_cli.common.profile import Layout, Profile
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import Note, UsageError
from msfpop_cli.readers.assembly.binning import BinBuilder
from msfpop_cli.readers.assembly.empty_bins import EmptyBins
from msfpop_cli.readers.assembly.regroup import regroup
from msfpop_cli.readers.assembly.runs import assemble
from msfpop_cli.readers.assembly.screening import Screen
from msfpop_cli.readers.assembly.table_profiles import TableBuilder, TableCutter
from msfpop_cli.readers.assembly.track_profiles import TrackBuilder, TrackCutter
from msfpop_cli.readers.batch import Reader, StartOver
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.tracks.region import Region

Result = TypeVar("Result")


class Source:
    def __init__(
        self, name: str, reader: Reader, options: ReadOptions, region: Region | None, tick: Callable[[], None]
    ) -> None:
        self._reader, self._options, self._region, self._tick = reader, options, region, tick
        self.notes: list[Note] = list(reader.notes)
        plan = reader.plan
        _refuse_options(name, plan, options)
        self._interleaved, self._unsorted = False, not plan.is_track and (options.sort or plan.sort)
        self.layout = Layout(
            name=name,
            format=plan.format,
            is_track=plan.is_track,
            group_columns=("chrom",) if plan.is_track else tuple(plan.names[index] for index in plan.groups),
            value_column=plan.names[plan.roles["value"]],
            position_column=plan.names[plan.roles["position"]] if "position" in plan.roles else None,
            sample=plan.sample,
        )

    def scan(self, consume: Callable[[Iterator[Profile]], Result]) -> Result:
        """As `scan_bundles`, a profile at a time."""
        return self.scan_bundles(lambda bundles: consume(_members(bundles)))

    def scan_bundles(self, consume: Callable[[Iterator[Bundle]], Result]) -> Result:
        """Calls `consume` with the profiles in order of first appearance, each as soon as it is complete.

        If the input turns out to be unsorted, or written otherwise than its start showed, an exception
        passes through `consume`, which is then called afresh. So it must keep no state outside itself.
        """
        while True:
            name, plan = self.layout.name, self._reader.plan
            screen = Screen(name, plan, self._options, self._region, self._on_fall)
            empty_bins = EmptyBins(name, self._options, plan.format == "cnr", self._tick)
            bundles = self._bundles(screen, empty_bins)
            try:
                result = consume(bundles)
            except StartOver as signal:
                signal.adapt()
            else:
                self.notes = list(dict.fromkeys(self._reader.notes + screen.notes + empty_bins.notes))
                return result
            finally:
                if not bundles.gi_running:  # type: ignore[attr-defined]  # on a thread of the consumer's
                    bundles.close()

    def _bundles(self, screen: Screen, empty_bins: EmptyBins) -> Generator[Bundle, None, None]:
        options, plan = self._options, self._reader.plan
        batches = screen(self._reader.batches(screen.groups))
        if self._interleaved or self._unsorted:
            batches = regroup(batches, self.layout.name, screen.order if self._unsorted else None, self._tick)
        rules = (options.max_gap, plan.format == "cnr")
        run = partial(assemble, batches, screen.groups, on_return=self._on_return, tick=self._tick)
        if not plan.is_track:
            yield from run(partial(TableBuilder, options.max_gap), TableCutter(options.max_gap))
        elif options.bin_size is None or plan.marks_empty_bins:
            bundles = run(partial(TrackBuilder, *rules), TrackCutter(*rules))
            yield from map(Bundle.of, empty_bins(_members(bundles))) if plan.marks_empty_bins else bundles
        else:
            yield from run(partial(BinBuilder, options.bin_size, *rules, self._tick), None)

    def _on_return(self) -> None:
        raise StartOver(partial(setattr, self, "_interleaved", True))

    def _on_fall(self) -> None:
        if self.layout.is_track and not self._unsorted:
            raise StartOver(partial(setattr, self, "_unsorted", True))


def _members(bundles: Iterator[Bundle]) -> Iterator[Profile]:
    return chain.from_iterable(map(Bundle.members, bundles))


def _refuse_options(name: str, plan: Plan, options: ReadOptions) -> None:
    if options.sort and not plan.is_track and "position" not in plan.roles:
        raise UsageError(f"{name}: --sort needs --position, the column to sort by")
    has_sums = "end" in plan.roles and plan.format != "cnr" and not plan.marks_empty_bins
    has_own_base = plan.format in ("wig", "bigwig")
    for option, misfits, reason in (
        ("--coordinates", options.coordinates is not None and has_own_base, f"a {plan.format} has its own"),
        ("--summed", options.summed and not has_sums, "it needs rows with a start, an end and a sum"),
        (
            "--drop-low-coverage",
            options.drop_low_coverage and not plan.marks_empty_bins,
            "it is for the log2 ratios of CNVkit and GATK; elsewhere, --na 0 skips zeros",
        ),
    ):
        if misfits:
            raise UsageError(f"{name}: {option} does not apply, as {reason}; leave it out")
