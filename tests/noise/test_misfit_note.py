"""The note that suggests --auto, and diagnosis.pxd against plain numpy."""

import numpy as np
import pytest
from awkward import NOISES, awkward, ones_unless

from benchmarks.accuracy.simulated import share_noted
from msfpop_cli import segment
from msfpop_cli._core import appraisal
from msfpop_cli.noise.hints import MISFIT_NOTES


def weight_power(values, weights):
    steps = np.diff(values)
    promised, found = np.log(1 / weights[1:] + 1 / weights[:-1])[steps != 0], np.log(steps[steps != 0] ** 2)
    if len(found) < 20 or weights.max() < 2 * weights.min():
        return 1
    line = np.polyfit(promised, found, 1)
    error = np.sqrt(max((found - np.polyval(line, promised)).var(), 4.93) / promised.var() / len(found))
    if 1 - line[0] < max(4 * error, 0.2):
        return 1
    return 0 if abs(line[0]) < 2 * error else max(line[0], -1)


@pytest.mark.parametrize("power", [-0.5, 0, 0.5, 1, 1.5])
def test_the_power_of_the_weights_is_that_of_plain_numpy(power):
    rng = np.random.default_rng(0)
    weights = np.repeat(10 ** rng.uniform(0, 3, 400), 10)
    values = rng.normal(size=4000) * weights ** (-power / 2)
    found = appraisal.power_of_weights(values, weights)
    assert found == pytest.approx(weight_power(values, weights))
    assert found == pytest.approx(min(power, 1), abs=0.1)


def is_sloping(values, weights, found):
    segments, together = len(found.means), min(len(found.means), 4)
    off, gains, lengths = values - np.repeat(found.means, found.counts), [], []
    for k in range(0, (segments - together + 1) * (segments > 1), segments // 32 + 1):
        rows = np.arange(found.starts[k], found.ends[k + together - 1])
        line = np.polyval(np.polyfit(rows, values[rows], 1, w=np.sqrt(weights[rows])), rows)
        gains.append(weights[rows] @ (off[rows] ** 2 - (values[rows] - line) ** 2) / found.sigma**2)
        lengths.append(len(rows))
    gains = np.array(gains) + 8 * (together - 2)
    return 3 * np.dot(lengths, gains > 0) > 2 * sum(lengths) and gains.clip(-20).sum() > 10 + 2 * len(gains)


def misfit(values, weights, found):
    """For a profile that is short enough to be looked at whole."""
    n, segments, means = len(values), len(found.means), found.means
    if n >= 20 and weights is not None and weight_power(values, weights) < 0.5:
        return 5
    if n >= 20 and is_sloping(values, ones_unless(weights, values), found):
        return 6
    if n < 20 or n < 4 * segments:
        return int(n >= 20)
    off = (values - np.repeat(means, found.counts)) * np.sqrt(ones_unless(weights, values)) / found.sigma
    recent = np.convolve(off, (7 / 8) ** np.arange(n))[:n]
    density, error, variance = segments / n, n**-0.5, np.mean(off**2)
    missed, is_short = min(3 * density, 0.12), found.counts <= 2
    if off[1:] @ off[:-1] / (off @ off) + density > max(0.1 + missed, 3.5 * error):
        return 1
    if off[1:] @ recent[:-1] / (off @ off) > max(0.25 + 2 * missed, 4 * error / np.sqrt(15 / 64)):
        return 1
    if segments > 1:
        jumps = np.abs(np.diff(means))
        returns = 2 * np.abs(means[2:] - means[:-2]) < np.minimum(jumps[1:], jumps[:-1])
        spikes = is_short & np.concatenate([[found.counts[1] >= 10], returns, [found.counts[-2] >= 10]])
        if 10 * spikes.sum() >= segments or is_short.sum() > 2 + segments * max(0.1, 4 * density):
            return 2
    if 3 * (np.diff(values) == 0).sum() > n and abs(np.log(variance)) > 0.15 + 5 * error:
        return 4
    is_heavy = np.mean(off**4) / max(variance, 1) ** 2 > 3 + max(0.5 + 10 * missed, 40 * error)
    return 3 if is_heavy or np.log(variance) > 0.15 + missed + 9 * error else 0


def test_the_diagnosis_is_that_of_plain_numpy():
    rng, codes = np.random.default_rng(0), set()
    for kind in [*NOISES, "sine"] * 40:
        n = rng.integers(10, 257)
        values, weights = awkward(kind, rng, n), rng.uniform(0.5, 2, n) if rng.random() < 0.3 else None
        values = values + (rng.random() < 0.1) * values.std() * np.linspace(0, 12, n)
        found = segment(values, weights=weights)
        code = appraisal.misfit(values, weights, np.append(found.starts, n), found.means, 1 / found.sigma)
        assert code == misfit(values, weights, found)
        codes.add(code)
    assert codes == set(range(len(MISFIT_NOTES)))


@pytest.mark.parametrize("design", ["none", "few", "many", "dense"])
@pytest.mark.parametrize(("n", "draws"), [(20, 500), (100, 300), (1000, 100), (100_000, 3)])
def test_it_almost_never_comes_on_clean_noise(design, n, draws):
    assert share_noted("independent", design, n, draws) <= 0.02


@pytest.mark.parametrize("kind", [kind for kind in NOISES if kind != "independent"])
def test_it_comes_on_every_other_kind(kind):
    assert share_noted(kind, "few", 10_000, 10) == 1


@pytest.mark.parametrize("options", ["--auto", "--sigma 0.1", "--sigma block", "--changes 1"])
def test_it_is_not_given_to_those_who_have_chosen(msfpop, table, options):
    name = table(value=NOISES["ar 0.9"](np.random.default_rng(0), 2000))
    assert "looks correlated" in msfpop("segment", name).err
    assert "try --auto" not in msfpop("segment", options, name).err


@pytest.mark.parametrize(
    "name",
    [
        "tcpd/well_log_full.txt",
        "tcpd/brent_spot.csv",
        "long/machine_temperature_system_failure.csv",
        "labelled_cn/profile614chr2.csv.gz",
        "cnvkit/p2-9_2.cnr",
        "tcpd/nile.csv",
    ],
)
def test_real_files_get_it_once_unless_their_noise_is_clean(msfpop, real_file, name):
    column = "-c logratio" * ("profile614" in name)
    assert msfpop("segment", real_file(name), column).err.count("try --auto") == ("nile" not in name)
