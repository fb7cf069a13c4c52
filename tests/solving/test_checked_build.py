"""The checked build notices each bound and pruning rule when it is broken on purpose. See docs/engine.md."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from exhaustive import mixed_problem, random_problem

from msfpop_cli import segment
from msfpop_cli._core.engine import checked_rules

IS_ASKED_FOR = "1" in (os.environ.get("MSFPOP_CHECKED"), os.environ.get("MSFPOP_SANITIZE"))
pytestmark = pytest.mark.skipif(not IS_ASKED_FOR and not checked_rules(), reason="needs the checked build")

# By how much each is made to overrate costs, beside prices of about 25. The screen's error is in sigmas.
ERRORS = {
    "the length bound": 3,
    "one length": 0.3,
    "the two-block bound": 3,
    "the bundle bound": 0.3,
    "the box bound": 0.3,
    "the start bound": 0.3,
    "the exchange screen": 0.3,
    "living sets": 0.3,
    "the Ms.PELT rule": 10,
    "the tile bound": 1,
    "the window's edge": 10,
}


def solve_many():
    for seed in range(300):
        values, options = random_problem(seed, range(600, 1500))
        segment(values, **options)


def test_every_rule_is_broken_here_and_derived_in_the_docs():
    assert checked_rules() == list(ERRORS), "is the checked build the one that is imported?"
    page = (Path(__file__).parents[2] / "docs" / "engine.md").read_text().lower()
    assert [rule for rule in ERRORS if f"### {rule.lower()}\n" not in page] == []


def test_sound_rules_pass(vector_set):
    solve_many()


def test_sound_rules_pass_on_frequent_changes_with_eight_lanes(monkeypatch):
    for seed in range(100):
        values, options = mixed_problem(seed, 2500)
        monkeypatch.setenv("MSFPOP_VECTOR", "portable")
        expected = segment(values, **options)
        monkeypatch.setenv("MSFPOP_VECTOR", "plain8")
        found = segment(values, **options)
        assert (found.changepoints.tolist(), found.cost) == (expected.changepoints.tolist(), expected.cost)


def test_the_window_is_entered_where_changes_are_frequent_and_left_where_they_are_not(monkeypatch):
    noise = np.random.default_rng(0).standard_normal(3000)
    dense = noise + np.arange(3000) // 20 % 2 * 4
    for rule, values in [
        ("the window's edge", np.r_[noise, dense]),
        ("the two-block bound", np.r_[dense, noise]),
    ]:
        monkeypatch.setenv("MSFPOP_BREAK", f"{rule}:100")
        with pytest.raises(AssertionError, match=rf"^{rule} ruled out the start [3-5]\d\d\d,"):
            segment(values + 7 * (np.arange(6000) == 5000), sigma=1)


def test_sound_rules_pass_with_a_fixed_number_of_changes():
    for seed in range(54):
        values, options = random_problem(seed, range(600, 1500))
        assert len(segment(values, changes=3, **options).changepoints) == 3


@pytest.mark.parametrize("seed", range(9))
def test_sound_rules_pass_beyond_the_price_table(seed):
    values, options = random_problem(seed, [12_000])
    assert segment(values, **options).counts.sum() == 12_000


@pytest.mark.parametrize("rule", ERRORS)
def test_a_broken_rule_is_caught_and_named(rule, monkeypatch):
    monkeypatch.setenv("MSFPOP_BREAK", f"{rule}:{ERRORS[rule]}")
    with pytest.raises(AssertionError, match=f"^{re.escape(rule)} ruled out the start"):
        solve_many()


def test_a_fault_is_caught_at_an_end_that_the_answer_does_not_use(monkeypatch):
    values = np.random.default_rng(0).normal(0, 0.01, 2000)
    values[1000] = 6  # a segment of its own is best for the end just after it, and for no later one
    assert len(segment(values, sigma=1).changepoints) == 0
    monkeypatch.setenv("MSFPOP_BREAK", "one length:20")
    with pytest.raises(AssertionError, match="the start 1000, which at the end 1001 costs"):
        segment(values, sigma=1)
