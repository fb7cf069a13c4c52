"""An open input: runs its rows through screening, regrouping and assembly."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeVar

from msfpop_cli.common.bundle import Bundle
from msfpop_cli.common.note_tally import NoteTally
from msfpop_cli.common.profile import Layout, Profile
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.common.row_count import RowCount
from msfpop_cli.errors import Note, UsageError
from msfpop_cli.readers.assembly.empty_bins import EmptyBins
from msfpop_cli.readers.assembly.regroup import regroup
from msfpop_cli.readers.assembly.repeats import noting_repeats
from msfpop_cli.readers.assembly.runs import assemble
from msfpop_cli.readers.assembly.screening import NoValues, Screen
from msfpop_cli.readers.assembly.table_profiles import TableBuilder, TableCutter
from msfpop_cli.readers.assembly.track_profiles import TrackBuilder, TrackCutter
from msfpop_cli.readers.batch import Batch, Reader, StartOver
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.tracks.region import Region

Result = TypeVar("Result")


class Source:
    def __init__(
        self, name: str, reader: Reader, options: ReadOptions, region: Region | None, tick: Callable[[], None]
    ) -> None:
        self._reader, self._options, self._region, self._tick = reader, options, region, tick
        self.notes: list[Note] = list(reader.notes)
        self.count = RowCount()  # of the last scan
        plan = reader.plan
        _refuse_options(name, plan, options)
        self._interleaved, self._unsorted = False, not plan.is_track and (options.sort or plan.sort)
        self.sample = plan.samples[0].sample if plan.samples else plan.sample  # the name that the file gives
        self._cleanup, self._readers = ExitStack(), [reader]
        groups = ("chrom",) if plan.is_track else tuple(plan.names[index] for index in plan.groups)
        if plan.samples:
            from msfpop_cli.readers.samples.replay import SampleStore

            self._readers = SampleStore(reader, self._cleanup).readers()
            groups = ("sample", *("group_sample" if group == "sample" else group for group in groups))
        self.layout = Layout(
            name=name,
            format=plan.format,
            is_track=plan.is_track,
            group_columns=groups,
            value_column="value" if plan.samples else plan.names[plan.roles["value"]],
            position_column=plan.names[plan.roles["position"]] if "position" in plan.roles else None,
            sample=plan.sample,
            samples=tuple(plan.names[one.roles["value"]] for one in plan.samples),
        )

    def close(self) -> None:
        self._cleanup.close()

    def scan(self, consume: Callable[[Iterator[Profile]], Result]) -> Result:
        """As `scan_bundles`, a profile at a time."""
        return self.scan_bundles(lambda bundles: consume(_members(bundles)))

    def scan_bundles(
        self, consume: Callable[[Iterator[Bundle]], Result], sample: int | None = None, mixed: bool = False
    ) -> Result:
        """Calls `consume` with the profiles in order of first appearance, each as soon as it is complete.

        If the input turns out to be unsorted, or written otherwise than its start showed, an exception
        passes through `consume`, which is then called afresh. So it must keep no state outside itself.
        With --columns the samples follow each other, unless `sample` picks one. If they may be `mixed`,
        a bundle can hold the profiles of several.
        """
        places = range(len(self._readers)) if sample is None else [sample]
        plans, format = (reader.plan for reader in self._readers), self.layout.format
        mixed = mixed and all(plan.format == format and not plan.marks_empty_bins for plan in plans)
        while True:
            notes: dict[int, list[Note]] = {}
            bundles = self._samples([places] if mixed else [[place] for place in places], notes)
            try:
                result = consume(bundles)
            except StartOver as signal:
                signal.adapt()
            except NoValues as error:  # a warning may tell why
                told = "".join(f"; warning: {note.text}" for note in self._reader.notes if note.warning)
                raise NoValues(error.problem + told, error.source) from None
            else:
                self.notes = list(dict.fromkeys(self._reader.notes + _merged(notes, self.layout.samples)))
                return result
            finally:
                if not bundles.gi_running:  # type: ignore[attr-defined]  # on a thread of the consumer's
                    bundles.close()

    def _samples(
        self, stacks: Iterable[Sequence[int]], notes: dict[int, list[Note]]
    ) -> Generator[Bundle, None, None]:
        """The samples of one stack may share a bundle."""
        name, options = self.layout.name, self._options
        self.count = RowCount()
        for places in stacks:
            count, plan = RowCount(), self._readers[places[0]].plan
            empty_bins = EmptyBins(name, options, plan.format == "cnr", self._tick)
            passes = (self._screened(place, count, notes) for place in places)
            if self.layout.samples:
                from msfpop_cli.readers.samples.stacking import stacked

                groups = Groups(1)
                names = map(self.layout.samples.__getitem__, places)
                batches = stacked(((own, *rows) for own, rows in zip(names, passes, strict=True)), groups)
            else:
                groups, batches = next(passes)
            with closing(self._bundles(plan, batches, groups, empty_bins)) as bundles:
                counted = map(partial(_counting, found := RowCount()), bundles)
                yield from map(_unweighted, counted) if options.equal_weights else counted
            # With --bin-size the values are bins, and only the screens have counted rows.
            count.used = found.used if options.bin_size is None else count.used - empty_bins.skipped
            count.missing = found.missing
            count.check(name)
            self.count += count
            notes[places[-1]] += empty_bins.notes

    def _screened(
        self, place: int, count: RowCount, notes: dict[int, list[Note]]
    ) -> tuple[Groups, Iterator[Batch]]:
        """One sample's rows, in order. After the last, they are counted and their notes are given."""
        name, reader = self.layout.name, self._readers[place]
        screen = Screen(name, reader.plan, self._options, self._region, self._on_fall)

        def rows() -> Iterator[Batch]:
            repeats: list[Note] = []
            batches = screen(reader.batches(screen.groups))
            if self._interleaved or self._unsorted:
                batches = regroup(batches, name, screen.order if self._unsorted else None, self._tick)
            yield from noting_repeats(batches, repeats) if reader.plan.is_track else batches
            own = reader.count or RowCount(screen.received)
            count.read, count.used = count.read + own.read, count.used + screen.usable
            for reason, skipped in (*own.skipped.items(), ("outside --region", screen.outside)):
                count.skip(reason, skipped)
            notes[place] = screen.notes + repeats

        return screen.groups, rows()

    def _bundles(
        self, plan: Plan, batches: Iterator[Batch], groups: Groups, empty_bins: EmptyBins
    ) -> Generator[Bundle, None, None]:
        options = self._options
        rules = (options.gap_bases, plan.format == "cnr")
        run = partial(assemble, batches, groups, on_return=self._on_return, tick=self._tick)
        if not plan.is_track:
            gap = options.gap_seconds if options.gap_bases is None else options.gap_bases
            yield from run(partial(TableBuilder, gap), TableCutter(gap))
        elif options.bin_size is None or plan.marks_empty_bins:
            bundles = run(partial(TrackBuilder, *rules), TrackCutter(*rules))
            yield from map(Bundle.of, empty_bins(_members(bundles))) if plan.marks_empty_bins else bundles
        else:
            from msfpop_cli.readers.assembly.binning import BinBuilder

            yield from run(partial(BinBuilder, options.bin_size, *rules, self._tick), None)

    def _on_return(self) -> None:
        raise StartOver(partial(setattr, self, "_interleaved", True))

    def _on_fall(self) -> None:
        if self.layout.is_track and not self._unsorted:
            raise StartOver(partial(setattr, self, "_unsorted", True))


def _counting(count: RowCount, bundle: Bundle) -> Bundle:
    count.used += len(bundle.values)
    count.missing += int(bundle.missing.sum())
    return bundle


def _unweighted(bundle: Bundle) -> Bundle:
    def bare(profile: Profile) -> Profile:
        return replace(profile, weights=None, coverage=profile.coverage._replace(weights_are_bases=False))

    return replace(
        bundle, joined=bare(bundle.joined), member=lambda place: bare(bundle.member(place)), is_even=None
    )


def _merged(notes: dict[int, list[Note]], samples: tuple[str, ...]) -> list[Note]:
    """What holds for every sample is said once, and the rest with the first sample's name."""
    common = [note for note in next(iter(notes.values()), []) if all(note in own for own in notes.values())]
    tally = NoteTally()
    for place, own in notes.items() if samples else ():
        tally.add((note for note in dict.fromkeys(own) if note not in common), samples[place])
    return common + tally.notes("sample")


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
