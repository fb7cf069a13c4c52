"""--joint, --refine, --baf and --normal-baf on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest

from msfpop_cli import segment_joint

TUMOUR = Path(__file__).resolve().parents[2] / "sample_data" / "tumour.csv"
JOINT = "--columns first,second,third --joint"


def column(outcome, name, kind=int):
    assert outcome.status == 0, outcome.err
    return [kind(row[name]) for row in outcome.rows]


def cohort(n=300, seed=0):
    return np.random.default_rng(seed).normal(0, 0.1, (n, 3)) + np.repeat([[0, 0, 0], [1, 0, -1]], n // 2, 0)


def write_track(values, starts=None):
    starts = np.arange(len(values)) * 100 if starts is None else starts
    rows = [
        f"chr1\t{at}\t{at + 50 + k % 3}\t" + "\t".join(map(str, row))
        for k, (at, row) in enumerate(zip(starts, values, strict=True))
    ]
    Path("in.bed").write_text("\n".join(["chrom\tstart\tend\ta\tb\tc", *rows]) + "\n")
    return "in.bed"


@pytest.mark.parametrize("options", ["", "--auto", "--confidence 0.9", "--solver op", "--outliers clip"])
def test_the_rows_and_columns_are_those_of_columns(msfpop, options):
    joint = msfpop("segment", TUMOUR, JOINT, options)
    assert joint.cells[0] == msfpop("segment", TUMOUR, "--columns first,second,third", options).cells[0]
    assert column(joint, "sample", str) == ["first"] * 4 + ["second"] * 4 + ["third"] * 4
    assert (
        column(joint, "start")
        == column(joint, "start")[:4] * 3
        == pytest.approx([0, 200, 450, 700] * 3, abs=5)
    )


def test_a_given_sigma_takes_the_columns_for_independent(msfpop):
    expected = segment_joint(np.loadtxt(TUMOUR, delimiter=",", skiprows=1, usecols=(0, 1, 2)), sigma=0.2)
    assert column(msfpop("segment", TUMOUR, JOINT, "--sigma 0.2"), "start") == expected.starts.tolist() * 3
    assert (expected.correlation == np.eye(3)).all()


def test_the_command_gives_what_python_gives(msfpop, table):
    values = cohort()
    values[np.random.default_rng(0).random(values.shape) < 0.3] = np.nan
    name = table(day=[f"d{k}" for k in range(300)], **dict(zip("abc", values.T, strict=True)))
    outcome, found = msfpop("segment --columns a,b,c --joint --position day", name), segment_joint(values)
    assert column(outcome, "end") == found.ends.tolist() * 3
    assert column(outcome, "n") == found.counts.T.ravel().tolist()
    assert column(outcome, "mean", float) == found.means.T.ravel().tolist()
    assert column(outcome, "first_position", str) == [f"d{start}" for start in found.starts] * 3


def test_one_column_is_segmented_as_it_is_alone(msfpop):
    assert (
        msfpop("segment --columns first --joint --auto", TUMOUR).out
        == msfpop("segment --columns first --auto", TUMOUR).out
    )


def test_refine_leaves_each_sample_its_own_changes(msfpop):
    outcome = msfpop("segment --columns all --joint --refine --confidence 0.9", write_track(cohort()))
    assert column(outcome, "sample", str) == ["a", "a", "b", "c", "c"]
    assert column(outcome, "n") == [150, 150, 300, 150, 150]
    assert column(outcome, "mean", float) == pytest.approx([0, 1, 0, 0, -1], abs=0.03)


def test_a_segment_that_a_sample_lacks_is_empty_and_left_out_of_a_seg(msfpop):
    values = cohort()
    values[150:, 1] = values[7, 0] = np.nan
    name = write_track(values)
    assert [row[4:6] for row in msfpop("segment --columns all --joint", name).cells[4:5]] == [["0", ""]]
    rows = msfpop("segment --columns all --joint --format seg", name).cells[1:]
    assert [(row[0], row[2], row[4]) for row in rows] == [
        ("a", "1", "149"), ("a", "15001", "150"), ("b", "1", "150"), ("c", "1", "150"), ("c", "15001", "150"),
    ]  # fmt: skip
    document = json.loads(msfpop("segment --columns all --joint --format json", name).out)
    assert document["profiles"][1]["segments"][1]["mean"] is None
    assert document["rows"] == {"read": 900, "used": 749, "missing": 151, "skipped": {}}


def test_only_a_gap_in_all_samples_forces_a_change_and_bins_line_up(msfpop):
    values = cohort()
    values[50:90, 0] = np.nan
    name = write_track(values, np.arange(300) * 100 + 5000 * (np.arange(300) >= 250))
    for options in ("", "--bin-size 500"):
        outcome = msfpop("segment --columns all --joint --max-gap 1000", options, name)
        assert column(outcome, "start") == [0, 15_000, 30_000] * 3


@pytest.mark.parametrize("options", ["", "--auto --shared-sigma"])
def test_groups_and_threads(msfpop, table, options):
    values = np.concatenate([cohort(seed=seed) for seed in range(6)])
    name = table(site=np.repeat(list("uvwxyz"), 300), **dict(zip("abc", values.T, strict=True)))
    one, two = (
        msfpop("segment --columns a,b,c --joint --group site --threads", k, options, name) for k in "12"
    )
    assert column(one, "start") == [0, 150] * 18
    assert (one.out, one.err) == (two.out, two.err)


def test_an_outlier_is_named_with_its_sample(msfpop):
    values = cohort()
    values[40, 1] = 9
    outcome = msfpop("segment --columns all --joint --auto --outliers-file far.tsv", write_track(values))
    assert column(outcome, "start") == [0, 15_000] * 3
    assert "9 at b chr1:4000" in outcome.err
    assert "b\tchr1\t4000\t4051\t9.0\t" in Path("far.tsv").read_text()


@pytest.mark.parametrize("options", [JOINT, "-c first --baf baf --auto"])
def test_each_step_of_a_path_is_repeated_by_segment(msfpop, options):
    steps = json.loads(msfpop("path --format json --factor-min 0.3", TUMOUR, options).out)["profiles"][0][
        "path"
    ]
    assert len(steps) > 2
    for step in steps[:: len(steps) // 3]:
        found = json.loads(msfpop("segment --format json", TUMOUR, options, step["option"]).out)
        assert found["profiles"][0]["changepoints"] == step["changepoints"]


@pytest.mark.parametrize("options", [JOINT + " --refine", "-c first --baf baf"])
def test_batch_and_plots(msfpop, options):
    assert msfpop("batch --out-dir out --threads 1 --plot svg --auto", TUMOUR, options).status == 0
    assert Path("out/tumour.tsv").read_text() == msfpop("segment --auto", TUMOUR, options).out
    picture = Path("out/tumour.svg").read_text()
    assert picture.count('id="shared-changes"') == (2 if "baf" in options else 3)


@pytest.mark.parametrize("options", ["", "--auto"])
def test_fractions_show_a_neutral_loss(msfpop, options):
    outcome = msfpop("segment -c first --baf baf", options, TUMOUR)
    assert outcome.cells[0] == ["start", "end", "n", "mean", "score", "baf", "n_baf"]
    assert column(outcome, "start") == pytest.approx([0, 200, 450, 700, 950], abs=6)
    assert column(outcome, "baf", float) == pytest.approx([0.5, 0.33, 0.4, 0.5, 0.25], abs=0.02)


def test_only_heterozygous_rows_count_and_the_value_needs_no_name(msfpop, table):
    rng = np.random.default_rng(0)
    genotypes = rng.choice([0, 0.5, 1], 900)
    fractions = rng.normal(np.where(genotypes == 0.5, np.repeat([0.5, 0.2, 0.5], 300), genotypes), 0.03)
    name = table(ratio=rng.normal(size=900), b=fractions, normal=genotypes)
    outcome = msfpop("segment --baf b --normal-baf normal --format tsv", name)
    assert column(outcome, "start") == pytest.approx([0, 300, 600], abs=8)
    assert sum(column(outcome, "n_baf")) == (genotypes == 0.5).sum()
    assert outcome.err == ""


def test_without_any_fraction_there_is_a_warning(msfpop, table):
    outcome = msfpop("segment -c y --baf b", table(y=cohort()[:, 0], b=[np.nan] * 300))
    assert (column(outcome, "start"), column(outcome, "baf", str)) == ([0, 150], ["", ""])
    assert "warning: no row has an allele fraction" in outcome.err


@pytest.mark.parametrize(
    ("cells", "words"), [([48, 52.5, 0, 99], "percentages"), ([0.4, 0.5, -9, 0.5], "data row 3")]
)
def test_what_is_no_fraction_is_refused(msfpop, table, cells, words):
    assert msfpop("segment -c y --baf b", table(y=[1, 2, 3, 5], b=cells)).refused(
        1, "in.csv", "0 to 1", words
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--joint", "--columns"),
        ("--columns 1,2 --refine", "--joint"),
        ("-c first --normal-baf baf", "--baf"),
        ("--columns 1,2 --baf baf", "--column"),
        ("-c baf --baf baf", "of their own"),
        ("-c first --baf nothing", "nothing"),
        ("-c first --baf baf --sigma 1", "--sigma"),
        (JOINT + " --changes 2", "--changes"),
        (JOINT + " --solver pelt", "--solver pelt"),
    ],
)
def test_options_that_cannot_be_honoured(msfpop, options, words):
    assert msfpop("segment", TUMOUR, options).refused(2, words)


def test_too_many_columns_are_refused(msfpop, table):
    name = table(**{f"s{k}": [0.5, 0.1, 0.7] for k in range(2001)})
    assert msfpop("segment --columns all --joint", name).refused(2, "up to 2,000 columns")


def test_the_dilution_series_has_its_six_joins(msfpop, real_file):
    outcome = msfpop("segment --columns 4-12 --joint --auto", real_file("several/crl2324_dilution.csv.gz"))
    starts = np.unique(column(outcome, "start"))
    assert all(np.abs(starts - join).min() < 30 for join in (838, 3329, 8809, 15346, 18538, 21282))
    alone = msfpop("segment --columns 4-12", real_file("several/crl2324_dilution.csv.gz"))
    assert len(starts) < len(np.unique(column(alone, "start"))) / 10


@pytest.mark.parametrize("options", ["", "--baf baf"])
def test_the_exons_of_an_exome_are_no_changes(msfpop, real_file, options):
    name = real_file("several/stomach_exome.csv.gz")
    assert 40 < len(msfpop("segment -c logratio --group chromosome --auto", options, name).rows) < 200
