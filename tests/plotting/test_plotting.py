import io
import math
import sys
import tracemalloc
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pyarrow as pa
import pytest
from matplotlib.image import imread

import msfpop_cli
from msfpop_cli import UsageError, plotting
from msfpop_cli.commands.main import main
from msfpop_cli.common.profile import Layout, Profile
from msfpop_cli.plotting import panel as reduction
from msfpop_cli.plotting.panel import FULL_WIDTH, Marks, summarise
from msfpop_cli.plotting.places import axis_of
from msfpop_cli.plotting.segments import segments_figure
from msfpop_cli.plotting.strip import Strip
from msfpop_cli.readers.assembly.axes import Grid
from msfpop_cli.segmentation import PathStep, Segmentation

TABLE = Layout("table.csv", "csv", False, (), "value")
TRACK = Layout("track.bg", "bedgraph", True, ("chrom",), "value")


def panel_of(values, cuts=(), layout=TABLE, group=(), starts=None, ends=None, positions=None):
    values = np.asarray(values, float)
    edges = np.array([0, *cuts, len(values)] if len(values) else [0])
    means = np.add.reduceat(values, edges[:-1]) / np.diff(edges)
    found = Segmentation(edges[:-1], edges[1:], np.diff(edges), means, means, 1, 0, 0, 0, "op", len(values))
    axes = (Grid(0, 1), Grid(1, 1)) if starts is None else (np.array(starts), np.array(ends))
    column = None if positions is None else pa.chunked_array([positions])
    return summarise(Profile(group, values, None, 0, *axes, column), found, layout)


def picture(panels, layout=TABLE, picture_format="svg"):
    stream = io.BytesIO()
    plotting.draw_segments(panels, layout, stream, picture_format)
    return stream.getvalue()


def texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def pixels_at(panels, layout, place, level):
    """The colours around a point of the drawn axes."""
    figure, stream = segments_figure(panels, layout), io.BytesIO()
    figure.savefig(stream, format="png")
    x, y = figure.axes[0].transData.transform((place, level)).round().astype(int)
    return imread(io.BytesIO(stream.getvalue()))[::-1][y - 3 : y + 4, x - 8 : x + 9, :3].reshape(-1, 3)


@pytest.fixture(scope="module")
def long_noise():
    values = np.random.default_rng(0).normal(size=4_000_000)
    values.flags.writeable = False
    return values


def test_a_spike_and_a_short_segment_show_among_millions(long_noise):
    values = long_noise.copy()
    values[1_000_003] = 11
    values[3_000_001:3_000_004] = -9
    panels = [panel_of(values, [3_000_001, 3_000_004])]
    assert pixels_at(panels, TABLE, 0.252, 11)[:, 0].min() < 0.75
    assert pixels_at(panels, TABLE, 0.5, 11).min() == 1
    red, _, blue = pixels_at(panels, TABLE, 0.748, -9).T
    assert (red - blue).max() > 0.7


def test_a_wild_value_is_marked_and_flattens_nothing(long_noise):
    values = long_noise[:500].copy()
    values[100] = -1e9
    panels = [panel_of(values, [100, 101])]
    assert segments_figure(panels, TABLE).axes[0].get_ylim()[0] > -5
    assert "off the scale: ▼ down to -1e+09" in texts(picture(panels))


def test_a_summary_is_small_and_needs_no_long_temporary(long_noise):
    tracemalloc.start()
    panel = panel_of(long_noise, [5])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < long_noise.nbytes / 4
    assert len(panel.values.level) <= reduction.MOST_MARKS
    assert len(picture([panel])) < 1_000_000


def test_extremes_and_long_runs_match_a_plain_reduction(long_noise):
    lengths = np.random.default_rng(1).integers(1, 9, 50_000)
    lengths[20_001] = 300_000
    ends, values = np.cumsum(lengths) + 2**33, long_noise[:50_000]
    starts = ends - lengths
    panel = panel_of(values, layout=TRACK, starts=starts, ends=ends)
    column = np.minimum((starts - starts[0]) * 2048 // (starts[-1] - starts[0]), 2047)
    parts = np.split(values, np.flatnonzero(np.diff(column)) + 1)
    assert panel.extremes.low.tolist() == [part.min() for part in parts]
    assert panel.extremes.high.tolist() == [part.max() for part in parts]
    widths = panel.values.right - panel.values.left
    assert panel.values.level[widths.argmax()] == values[20_001]
    assert widths.max() / FULL_WIDTH == pytest.approx(300_000 / lengths.sum(), abs=1e-4)


def test_thinning_keeps_each_columns_highest_and_lowest_segment(long_noise):
    places, levels = np.arange(20_000), long_noise[:20_000].round(1)
    kept = reduction.thin(Marks(places, places + 1, levels), 100)
    assert len(kept.level) <= 600
    for column, own in enumerate(levels.reshape(200, 100)):
        shown = kept.level[kept.left // 100 == column]
        assert (shown.min(), shown.max(), shown[-1]) == (own.min(), own.max(), own[-1])


def test_gaps_stay_empty_and_runs_are_drawn_in_full(long_noise):
    starts = np.r_[0:4000, 20_000]
    track = {"layout": TRACK, "starts": starts, "ends": np.r_[1:4001, 40_000]}
    panels = [panel_of(np.r_[long_noise[:4000], 3], **track)]
    assert pixels_at(panels, TRACK, 0.3, 3).min() == 1
    assert pixels_at(panels, TRACK, 0.8, 3)[:, 0].min() < 0.75


def test_a_few_distant_stretches_are_drawn_without_the_gaps(long_noise):
    starts = np.r_[0:5000, 10**8 : 10**8 + 3000]
    panel = panel_of(long_noise[:8000], [10, 6000], TRACK, ("chr1",), starts, starts + 1)
    islands = [(island.start, island.end, island.segment_count) for island in panel.islands]
    assert islands == [(0, 5000, 2), (10**8, 10**8 + 3000, 2)]
    expected = {"position in chr1 (long gaps are left out)", "track.bg: 8,000 values, 3 segments"}
    assert expected <= set(texts(picture([panel], TRACK)))


def test_chromosomes_are_to_scale_but_one_full_of_values_is_not_lost(long_noise):
    def run(name, length):
        return panel_of([0], layout=TRACK, group=(name,), starts=[0], ends=[length])

    assert np.diff(Strip([run("1", 300), run("2", 100)]).edges) == pytest.approx([0.75, 0.25])
    panels = [run("chr1", 249_250_621), *(run(f"chrUn_{index}", 40_000) for index in range(90))]
    panels += [
        panel_of([], layout=TRACK, group=("empty",)),
        panel_of(long_noise[:16_571], [], TRACK, ("chrM",)),
    ]
    assert np.diff(Strip(panels).edges)[-1] > 0.2
    assert {"1", "M"} <= set(texts(picture(panels, TRACK)))


def test_thousands_of_groups_give_a_small_picture(long_noise):
    layout = Layout("many.csv", "csv", False, ("id",), "value")
    panels = [panel_of(long_noise[i : i + 20], [7], layout, (f"g{i}",)) for i in range(5000)]
    svg = picture(panels, layout)
    assert "many.csv: 5,000 profiles, 100,000 values, 10,000 segments" in texts(svg)
    assert len(svg) < 2_000_000


@pytest.mark.parametrize(
    ("cells", "scale", "knots"),
    [
        ([5, None, 9], "numbers", [5, 5, 9]),
        (["", " 1.5", "1.66e+08"], "numbers", [1.5, 1.5, 1.66e8]),
        (["0,5", "1,5"], "numbers", [0.5, 1.5]),
        (["1970-01", "1970-02"], "dates", [0, 31]),
        (["1970/01/03", "1970/01/02"], "dates", [-2, -1]),
        (["1970-01-01 12:00:00", "1970-01-02T00:00:00.000000001"], "dates", [0.5, 1]),
        (["1970-01-01T12:00:00Z", "1970-01-02T06:00:00+06:00"], "dates", [0.5, 1]),
        ([*range(30), 999, *range(31, 60)], "numbers", [*range(30), 31, *range(31, 60)]),
    ],
)
def test_positions_become_an_axis(cells, scale, knots):
    positions = axis_of(pa.chunked_array([cells[:1], cells[1:]]))
    assert (positions.scale, positions.knots.tolist()) == (scale, pytest.approx(knots))


@pytest.mark.parametrize(
    "cells", [["03/04/2020", "04/04/2020"], ["a", "b"], [7, 7], [*range(9)] * 3, ["", ""]]
)
def test_other_positions_do_not(cells):
    assert axis_of(pa.chunked_array([cells])) is None


def test_long_columns_of_positions_are_read_at_a_stride():
    places = np.arange(600_000) * 2
    positions = axis_of(pa.chunked_array(np.split(places, [1, 2, 100_001])))
    assert np.array_equal(positions.take(np.arange(600_000)), places // 6 * 6)


@pytest.mark.parametrize(
    ("positions", "tick"),
    [
        ([f"{year}-06-01" for year in range(2030, 1990, -1)], "2000"),
        ([f"2020-01-01 10:{minute:02}:00" for minute in range(40)], "2020-01-01 10:10"),
        ([f"week {week}" for week in range(40)], "week 36"),
        (list(range(1871, 1911)), "1900"),
    ],
)
def test_ticks_show_the_positions(positions, tick):
    layout = Layout("a.csv", "csv", False, (), "value", "when")
    assert tick in texts(picture([panel_of(range(40), [9], layout, positions=positions)], layout))


def test_a_table_that_runs_backwards_is_turned_round():
    panel = panel_of([1, 1, 5], [2], positions=[30, 20, 10])
    assert (panel.start, panel.end, panel.means.level.tolist()) == (10, 30, [5, 1])
    assert panel.means.left.tolist() == [0, 32768]


def test_users_text_stays_text_whatever_their_matplotlibrc_says():
    names = [r"$\bad{$", "\x1b[31m<b>&", "_a\nb", "染色"]
    layout = Layout("$x^$.csv", "csv", False, ("$\\oops$",), "cost $ or $")
    step = PathStep(0.5, 2, 1, 3.0, np.array([1]), 1.0)
    stream = io.BytesIO()
    with matplotlib.rc_context({"text.usetex": True}):
        shown = texts(picture([panel_of([1, 2], [], layout, (name,)) for name in names], layout))
        plotting.draw_paths([((name,), [step]) for name in names], layout, stream, "svg")
        assert matplotlib.rcParams["text.usetex"]
    spelled = {r"$\bad{$", r"\x1b[31m<b>&", r"_a\nb", r"\u67d3\u8272"}
    assert spelled | {"cost $ or $"} <= set(shown)
    assert spelled <= {text.strip() for text in texts(stream.getvalue())}
    assert "matplotlib.pyplot" not in sys.modules


@pytest.mark.parametrize("values", [[], [3], [0] * 4000, [1e-200, 2e-200], [1e200, -1e200], [1e15, 1e15 + 1]])
def test_odd_profiles_are_drawn_within_the_axes(values):
    panels = [panel_of(values)]
    low, high = segments_figure(panels, TABLE).axes[0].get_ylim()
    assert all(low < value < high for value in values)
    assert picture(panels, picture_format="png").startswith(b"\x89PNG")


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_plot_writes_each_format_and_reruns_match(name, start, tmp_path):
    values = msfpop_cli.simulate(n=4000).values
    contents = []
    for _ in range(2):
        msfpop_cli.plot(values, msfpop_cli.segment(values), tmp_path / name)
        contents.append((tmp_path / name).read_bytes())
    assert contents[0].startswith(start)
    assert contents[0] == contents[1]


def test_missing_values_keep_their_rows_in_results_and_steps():
    values, weights = [math.nan, 0, 1, 99, math.nan, 20, 21], [1, 1, 3, 0, 1, 1, 1]
    step = msfpop_cli.path(values, weights=weights, sigma=1, factor_min=1, factor_max=1.1)[0]
    for result in (msfpop_cli.segment(values, weights=weights, sigma=1), step):
        panel = reduction.summarise_array(values, weights, result, TABLE)
        assert (panel.start, panel.end, panel.means.level.tolist()) == (1, 6, [0.75, 20.5])
        assert panel.means.left.tolist() == [0, FULL_WIDTH * 4 // 5]


def test_plot_draws_a_path():
    values, stream = msfpop_cli.simulate(n=1000, changes=3, jump=2).values, io.BytesIO()
    msfpop_cli.plot(values, msfpop_cli.path(values), stream, format="svg")
    assert "○ factor 1: 3 changes" in texts(stream.getvalue())


def test_refusals_leave_an_old_picture_alone(tmp_path, monkeypatch):
    old, result = tmp_path / "a.png", msfpop_cli.segment([1, 2, 3])
    old.write_text("old")
    with pytest.raises(UsageError, match="does not fit"):
        msfpop_cli.plot([1, 2], result, old)
    with pytest.raises(UsageError, match="segment or path"):
        msfpop_cli.plot([1, 2], [1], old)
    with pytest.raises(UsageError, match=r"\.png, \.svg or \.pdf"):
        plotting.check_plot_path("a.jpg")
    monkeypatch.setattr(plotting, "find_spec", lambda name: None)
    with pytest.raises(UsageError, match="need matplotlib"):
        plotting.check_plot_path("a.png")
    assert old.read_text() == "old"


def test_the_command_plots_a_track(tmp_path):
    track, svg = str(tmp_path / "a.bedgraph"), tmp_path / "a.svg"
    assert main(["simulate", "--n", "500", "--changes", "1", "--profiles", "2", "-o", track]) == 0
    assert main(["segment", track, "--plot", str(svg), "-o", str(tmp_path / "a.tsv")]) == 0
    assert {"a.bedgraph: 2 profiles, 1,000 values, 4 segments", "chr2", "0.2 Mb"} <= set(
        texts(svg.read_bytes())
    )


def test_a_few_far_segments_flatten_nothing(long_noise):
    values = 0.2 * long_noise[:3000] + np.repeat([0, 0.6, 0], 1000)
    values[500:560] = -20
    panels = [panel_of(values, [500, 560, 1000, 2000])]
    low, high = segments_figure(panels, TABLE).axes[0].get_ylim()
    assert -2 < low < -0.5 < 1 < high < 2
    assert "off the scale: ▼ down to -20" in texts(picture(panels))


def test_a_far_segment_beside_a_flat_line_is_shown(long_noise):
    values = long_noise[:3000].copy()
    values[500:520] += 100
    assert segments_figure([panel_of(values, [500, 520])], TABLE).axes[0].get_ylim()[1] > 100


def test_the_range_can_be_given(msfpop, table, steps, tmp_path):
    assert segments_figure([panel_of([1, 2, 9])], TABLE, (-3, 4)).axes[0].get_ylim() == (-3, 4)
    name = table(value=steps(0, 5))
    assert msfpop("segment --plot a.svg --y-range -1,1", name).status == 0
    assert any(text.startswith("off the scale: ▲") for text in texts((tmp_path / "a.svg").read_bytes()))
    assert msfpop("batch --out-dir out --threads 1 --plot svg --y-range -1,1", name).status == 0
    assert b"off the scale" in (tmp_path / "out" / "in.svg").read_bytes()
    assert msfpop("segment --y-range -1,1", name).refused(2, "--plot")
    for wrong in ("1,-1", "1", "a,b", "0,inf"):
        assert msfpop("segment --plot a.svg --y-range", wrong, name).refused(2, "two numbers")
