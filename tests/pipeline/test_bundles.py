"""Short profiles that travel together give the bytes that each gives alone."""

import numpy as np
import pytest
from exhaustive import SHAPES, random_values

from msfpop_cli._core import engine
from msfpop_cli.common.bundle import Bundle
from msfpop_cli.noise.auto import independent
from msfpop_cli.readers import limits
from msfpop_cli.readers.source import Source

MODELS = [
    "",
    "--sigma hall",
    "--sigma 0.7",
    "--sigma block",
    "--shared-sigma",
    "--min-length 6",
    "--solver fpop",
    "--g power:0.4 --beta 1",
    "--transform anscombe",
    "--outliers clip",
    "--auto",
    "--confidence 0.9",
]


def profiles(seed):
    """Of every shape and of awkward lengths, with missing values, and some with nothing else."""
    random = np.random.default_rng(seed)
    for number in range(90):
        n = int(random.choice([1, 2, 3, 4, 7, 25, 60, 130]))
        values = np.abs(random_values(random, n, SHAPES[number % len(SHAPES)])).round(4).tolist()
        missing = random.random(n) < random.choice([0, 0, 0, 0.2, 1], p=[0.3, 0.3, 0.2, 0.16, 0.04])
        yield (
            f"p{number}",
            ["NA" if gone else value for value, gone in zip(values, missing, strict=True)],
            random,
        )


@pytest.fixture
def grouped(track):
    rows = [("id", "at", "value", "weight")]
    for name, values, random in profiles(1):
        places = np.cumsum(random.choice([-3, 0, 10, 500], len(values), p=[0.005, 0.02, 0.96, 0.015])) + 100
        rows += [
            (name, at, value, random.choice([0.5, 1, 3])) for at, value in zip(places, values, strict=True)
        ]
    return track(rows, "groups.tsv")


@pytest.fixture
def contigs(track):
    rows = []
    for name, values, random in profiles(2):
        widths = [[1000], [1000, 1000, 400], [1], [30, 200]][random.choice(4, p=[0.4, 0.4, 0.1, 0.1])]
        start = 0
        for value in values:
            width = int(random.choice(widths))
            rows.append((f"chr{name}", start, start + width, value))
            start += width * int(random.choice([0, 1, 9], p=[0.02, 0.96, 0.02]))
    return track(rows)


@pytest.fixture
def alone_and_together(msfpop, monkeypatch):
    def run(*arguments):
        calls, sweep_many, scan = [], engine.sweep_many, Source.scan_bundles
        with monkeypatch.context() as patch:
            patch.setattr(engine, "sweep_many", lambda *given: calls.append(1) or sweep_many(*given))
            together = msfpop(*arguments)
            compiled = len(calls)

            def singly(source, consume, sample=None, mixed=False):
                return scan(
                    source, lambda all: consume(Bundle.of(p) for bundle in all for p in bundle.members())
                )

            patch.setattr(Source, "scan_bundles", singly)
            assert msfpop(*arguments) == together
        assert len(calls) == compiled
        return together, compiled

    return run


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("columns", ["", "--weights weight --position at", "--position at --max-gap 100"])
def test_tables(alone_and_together, grouped, model, columns):
    outcome, compiled = alone_and_together(
        "segment -c value --group id --format json", grouped, model, columns
    )
    assert outcome.status == 0
    one_by_one = ["--sigma block", "--outliers clip", "--confidence 0.9", *["--auto"] * bool(columns)]
    assert bool(compiled) == (model not in one_by_one)


@pytest.mark.parametrize(
    "options", ["", "--weights weight", "--transform log2", "--min-length 30", "--cycle none --position at"]
)
def test_auto_on_noise_of_every_kind(alone_and_together, track, monkeypatch, options):
    random, rows = np.random.default_rng(3), [("id", "at", "value", "weight")]
    for number in range(400):
        n = int(random.choice([3, 5, 20, 63, 64, 100, 150]))
        at, weights = np.arange(n), random.choice([0.3, 1, 4], n)
        noises = [random.normal(size=n)] * 4 + [random.standard_t(3, n), random.gamma(2, size=n)]
        noises += [noises[0] * (1 + 4 * (at > n / 2)), noises[0] + np.roll(noises[0], 1), noises[0].round()]
        noise = noises[random.integers(len(noises))] / weights ** (
            0.5 * ("weight" in options) * (number % 3 > 0)
        )
        shapes = [0, at > n / 3, at // 25, at // 12 % 2, at % 7 == 0, at / 30]
        values = 200 + noise + shapes[number % len(shapes)] * random.choice([1, 2, 6])
        rows += zip([number] * n, at, values.round(4), weights, strict=True)
    found, choose = [], independent.independent_noise
    monkeypatch.setattr(
        independent, "independent_noise", lambda *given: found.append(choose(*given)) or found[-1]
    )
    outcome, _ = alone_and_together(
        "segment -c value --group id --auto --format json", track(rows, "g.tsv"), options
    )
    assert outcome.status == 0
    assert 60 < sum(len(signals.noises) for signals in found) < 340


@pytest.mark.parametrize("size", [0, 1e-320, 1e-240, 1e240, 1.7e308])
def test_auto_on_a_bundle_with_an_extreme_profile(alone_and_together, table, size):
    values = np.random.default_rng(0).uniform(-1, 1, (4, 80)) * [[1], [size], [1], [1]]
    name = table(id=np.arange(4).repeat(80).tolist(), value=values.ravel().tolist())
    outcome, _ = alone_and_together("segment --group id --auto --format json", name)
    assert outcome.refused(1, "id 1", "rescale") if size in (1e-320, 1.7e308) else outcome.status == 0


@pytest.mark.parametrize("model", [*MODELS[:-1], "--max-gap 3000"])
@pytest.mark.parametrize("format", ["json", "cns"])
def test_tracks(alone_and_together, contigs, model, format):
    assert alone_and_together("segment --format", format, contigs, model)[0].status == 0


@pytest.mark.parametrize("format", ["tsv", "changepoints", "bed", "seg"])
def test_placing_on_a_genome(alone_and_together, grouped, contigs, format):
    for source in (contigs, f"{grouped} -c value --group id --position at"):
        outcome, compiled = alone_and_together("segment --gamma 1 --format", format, source)
        assert (outcome.status, compiled > 0) == (0, True)


@pytest.mark.parametrize("size", [200, 3000])
def test_neither_batches_nor_threads_change_the_bytes(msfpop, monkeypatch, grouped, size):
    line = f"segment {grouped} -c value --group id --position at"
    expected = msfpop(line, "--threads 1")
    monkeypatch.setattr(limits, "BLOCK_BYTES", size)
    assert msfpop(line, "--threads 3").out == expected.out != ""


@pytest.mark.parametrize("options", ["", "--shared-sigma"])
def test_a_fault_in_a_bundle_names_its_profile_and_row(msfpop, table, options):
    values = [1, 2, 3, 4] * 2 + [1, "NA", 0, 4] + [1, 2, 3, 4]
    name = table(id=[name for name in "abcd" for _ in range(4)], value=values)
    assert msfpop("segment --group id --transform log2", name, options).refused(1, "id c, data row 3")
