import io
import math
import tracemalloc

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import csv, parquet

from msfpop_cli import UsageError, simulate
from msfpop_cli.commands.main import main
from msfpop_cli.simulation import drawing as simulation
from msfpop_cli.simulation.files import SimulatedFile
from msfpop_cli.simulation.scenarios import PUBLISHED, Design

# The lengths and changes that the paper's own R code gives after stretching.
STRETCHED = {
    "Dt1": (15360, [1530, 1995, 2302, 3532, 3832, 6142, 6757, 9982, 11670, 11977, 12435]),
    "Dt2": (16566, [4600, 7500, 8066, 9966, 10266, 11066]),
    "Dt3": (16800, [300, 600, 1200, 1800, 2700, 3600, 4800, 6000, 7500, 9000, 10800, 12600, 14700]),
    "Dt4": (4200, range(300, 4200, 300)),
    "Dt5a": (4500, range(300, 4500, 300)),
    "Dt5b": (15000, range(300, 15000, 300)),
    "Dt6a": (60000, range(300, 60000, 300)),
    "Dt6a2": (60000, [*range(6300, 12001, 300), *range(36300, 42001, 300)]),
    "Dt6b": (30000, range(300, 30000, 300)),
    "Dt6c": (15000, range(300, 15000, 300)),
    "Dt6d": (3000, range(300, 3000, 300)),
    "Dt7": (300, []),
}


def changes_of(values):
    return (np.flatnonzero(np.diff(values)) + 1).tolist()


@pytest.mark.parametrize("name", PUBLISHED)
def test_stretched_scenarios_are_the_published_ones(name):
    values = simulate(name, stretched=True, sigma=0).values
    assert (len(values), changes_of(values)) == (STRETCHED[name][0], list(STRETCHED[name][1]))
    original = simulate(name, sigma=0)
    assert changes_of(original.values) == original.changepoints.tolist()
    assert len(original.means) == len(STRETCHED[name][1]) + 1


@pytest.mark.parametrize(
    ("options", "changepoints", "means"),
    [
        ({"scenario": "null", "n": 1}, [], [0]),
        ({"n": 10, "changes": 2, "jump": -3}, [3, 6], [0, -3, 0]),
        ({"n": 3}, [1, 2], [0, 1, 0]),
        ({"scenario": "hat", "n": 10_000}, [3333, 6666], [0, 0.1, 0]),
        ({"scenario": "hat", "n": 100, "at": 1}, [1, 66], [0, 1, 0]),
        ({"scenario": "step", "n": 280}, [140], [0, 0.5]),
    ],
)
def test_signals(options, changepoints, means):
    profile = simulate(**options, sigma=0)
    assert changes_of(profile.values) == profile.changepoints.tolist() == changepoints
    assert profile.means.tolist() == pytest.approx(means)


@pytest.mark.parametrize(("n", "changes"), [(1, 0), (5, 4), (50, 7), (300_000, 1000)])
def test_random_signals_have_the_changes_asked_for(n, changes):
    profile = simulate("random", n=n, changes=changes, sigma=0, seed=n)
    assert changes_of(profile.values) == profile.changepoints.tolist()
    assert len(profile.changepoints) == changes
    assert np.array_equal(profile.values, profile.signal)


def test_a_seed_fixes_the_draws():
    assert np.array_equal(simulate(seed=3).values, simulate(seed=3).values)
    assert len({simulate(n=1, seed=seed).values[0] for seed in (0, 1, (1, 2), (2, 1))}) == 4


@pytest.mark.parametrize(
    ("options", "correlation", "kurtosis"),
    [({}, 0, 3), ({"noise": "ar1", "correlation": -0.7}, -0.7, 3), ({"noise": "t", "df": 10}, 0, 4)],
)
def test_noise_has_the_stated_moments(options, correlation, kurtosis):
    noise = simulate("null", n=400_000, sigma=2, **options).values
    assert noise.std() == pytest.approx(2, abs=0.02)
    assert np.corrcoef(noise[1:], noise[:-1])[0, 1] == pytest.approx(correlation, abs=0.01)
    assert np.mean(noise**4) / noise.var() ** 2 == pytest.approx(kurtosis, abs=0.15)


@pytest.mark.parametrize("correlation", [0.0, 0.3, -0.9, 0.9999])
def test_autoregression_matches_its_recurrence(correlation):
    shocks, plain = np.random.default_rng(1).normal(size=1000), [0.4]
    for shock in shocks:
        plain.append(correlation * plain[-1] + math.sqrt(1 - correlation**2) * shock)
    assert simulation.autoregress(shocks, correlation, 0.4) == pytest.approx(plain[1:], abs=1e-11)


@pytest.mark.parametrize("noise", ["independent", "ar1", "t"])
def test_chunk_edges_leave_no_trace(noise, monkeypatch):
    whole = simulate(n=100, noise=noise).values
    monkeypatch.setattr(simulation, "CHUNK", 5)
    assert simulate(n=100, noise=noise).values == pytest.approx(whole, abs=1e-12)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scenario": "wave"}, "must be one of"),
        ({"scenario": "Dt1", "n": 5}, "not --n"),
        ({"scenario": "null", "changes": 0}, "not --changes"),
        ({"stretched": True}, "not --stretched"),
        ({"n": 0}, "--n must"),
        ({"n": 2.5}, "--n must"),
        ({"n": 5, "changes": 5}, "from 0 to 4"),
        ({"scenario": "hat", "n": 9, "at": 6}, "from 1 to 5"),
        ({"jump": 0}, "makes no change"),
        ({"sigma": math.nan}, "--sigma must"),
        ({"correlation": 0.5}, "belongs to --noise ar1"),
        ({"noise": "ar1", "correlation": 1}, "below 1"),
        ({"noise": "t", "df": 2}, "above 2"),
        ({"seed": -1}, "--seed must"),
        ({"seed": None}, "--seed must"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(UsageError, match=words):
        simulate(**options)


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.parquet"])
def test_files_hold_what_the_function_returns(name, tmp_path):
    path, truth = str(tmp_path / name), tmp_path / "truth"
    assert (
        main(["simulate", "--n", "1.5e5", "--seed", "4", "--signal", "-o", path, "--truth", str(truth)]) == 0
    )
    table = parquet.read_table(path) if name.endswith("parquet") else csv.read_csv(path)
    expected = simulate(n=150_000, seed=4)
    assert np.array_equal(table["value"], expected.values)
    assert np.array_equal(table["signal"], expected.signal)
    assert truth.read_text().split() == [str(place) for place in expected.changepoints]


def test_tracks_and_their_truth_are_in_bases(tmp_path, capsys):
    options = "step --n 2 --jump 1 --sigma 0 --profiles 2 --format bedgraph --bin-size 50 --truth"
    assert main(["simulate", *options.split(), str(tmp_path / "truth")]) == 0
    assert capsys.readouterr().out == "chr1\t0\t50\t0\nchr1\t50\t100\t1\nchr2\t0\t50\t0\nchr2\t50\t100\t1\n"
    assert (tmp_path / "truth").read_text() == "chr1\t50\nchr2\t50\n"


def test_profiles_differ_and_parquet_goes_to_standard_output(capsysbinary):
    assert main(["simulate", "--n", "2", "--profiles", "3", "--format", "parquet"]) == 0
    table = parquet.read_table(pa.BufferReader(capsysbinary.readouterr().out))
    assert table["profile"].to_pylist() == ["p1", "p1", "p2", "p2", "p3", "p3"]
    assert len(set(table["value"].to_pylist())) == 6


@pytest.mark.parametrize(
    "options",
    [
        "--n 1.5",
        "--n nan",
        "--n 1e999999",
        "--bin-size 5",
        "--profiles 0",
        "--seed -1",
        "--truth -",
        "--signal --format bedgraph",
        "-o a.xlsx",
        "-o a.parquet.gz",
        "-o a.csv --truth a.csv",
    ],
)
def test_misuse_exits_with_2_and_writes_nothing(options, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", *options.split()]) == 2
    assert (capsys.readouterr().out, list(tmp_path.iterdir())) == ("", [])


def test_memory_does_not_grow_with_n():
    class Sink(io.BytesIO):
        def write(self, data):
            return len(data)

    options = {"seed": 0, "profiles": None, "bin_size": 1, "decimals": None, "signal": False}
    small, large = (SimulatedFile(design=Design(n=n), format="parquet", **options) for n in (9, 4_000_000))
    small.write_values(Sink(), lambda done, total: None)  # so that imports are not counted
    tracemalloc.start()
    large.write_values(Sink(), lambda done, total: None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8_000_000  # a quarter of the values' size
