"""A selection of the penalty path holds rows of the whole path, unchanged."""

import json

import numpy as np
import pytest

from msfpop_cli import UsageError, path
from msfpop_cli._core import engine
from msfpop_cli.solving import crops


def walk(n, seed=0):
    return np.random.default_rng(seed).normal(size=n).cumsum()


def rows(steps):
    return [(step.changepoints.tolist(), step.factor_min, step.factor_max, step.rss) for step in steps]


@pytest.mark.parametrize("most", [1, 2, 3, 10, 25])
@pytest.mark.parametrize(
    "span", [{}, {"factor_min": 2, "factor_max": 900}, {"factor_min": 1, "factor_max": 4}]
)
def test_a_selection_has_exact_ranges(most, span):
    values = walk(1500, most)
    whole, chosen = path(values, **span), path(values, max_rows=most, **span)
    assert len(whole) > len(chosen) == most
    assert [row for row in rows(chosen) if row not in rows(whole)] == []
    assert ({step.is_selection for step in chosen}, {step.is_selection for step in whole}) == (
        {True},
        {False},
    )


def test_a_selection_is_spread_and_holds_the_default():
    chosen = path(walk(3000), max_rows=8)
    assert (chosen[0].factor_min, chosen[-1].factor_max) == (0.5, 10)
    assert any(step.factor_min <= 1 <= step.factor_max for step in chosen)
    assert np.diff(np.log([step.factor for step in chosen])).max() < 0.8


def test_a_path_that_fits_is_whole():
    values = walk(300)
    whole = path(values)
    found = path(values, max_rows=len(whole))
    assert (rows(found), found[0].is_selection) == (rows(whole), False)
    assert len(path(values, max_rows=len(whole) - 1)) == len(whole) - 1


def test_a_selection_spares_most_solves(monkeypatch):
    calls, sweep = [], engine.sweep
    monkeypatch.setattr(engine, "sweep", lambda *given: calls.append(1) or sweep(*given))
    most = path(walk(20_000), max_rows=5)[0].changes
    assert 8 * len(calls) < most


def test_threads_change_nothing():
    assert rows(path(walk(2000), threads=3)) == rows(path(walk(2000)))


def test_the_command_marks_a_selection(msfpop, table):
    name = table(value=walk(400))
    chosen = msfpop("path --max-rows 4", name)
    assert [row["selection"] for row in chosen.rows] == ["yes"] * 4
    assert "is a selection" in chosen.err
    assert {row["selection"] for row in msfpop("path --max-rows 999", name).rows} == {"no"}
    assert "selection" not in msfpop("path", name).rows[0]
    assert json.loads(msfpop("path --max-rows 4 --format json", name).out)["profiles"][0]["selection"] is True


def test_a_long_path_is_announced_after_two_solves(msfpop, table, monkeypatch):
    def stop(*_):
        raise UsageError("stopped")

    name = table(value=walk(20_000))
    monkeypatch.setattr(crops._Envelope, "refine", stop)
    assert "--max-rows" in msfpop("path", name).err
    assert "--max-rows" not in msfpop("path", table(value=walk(300))).err


def test_no_rows_are_refused(msfpop):
    assert msfpop("path absent.csv --max-rows 0").refused(2, "--max-rows")
