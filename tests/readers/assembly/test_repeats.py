"""Several samples or chromosomes that would pass for one profile."""

import pytest


def bins(sample, starts):
    return [f"chr1\t{start}\t{start + 10}\t{start % 7}.5\t{sample}\n" for start in starts]


HEADER = "chrom\tstart\tend\tratio\tsample\n"
STARTS = range(0, 400, 10)


@pytest.mark.parametrize("interleaved", [False, True])
def test_two_samples_in_one_track_get_a_warning_whose_remedy_works(read, interleaved):
    rows = bins("a", STARTS) + bins("b", STARTS)
    text = HEADER + "".join(sorted(rows, key=lambda row: int(row.split()[1])) if interleaved else rows)
    assert "--group and --position" in read(text).notes["repeats"]
    table = read(text, group=("sample", "chrom"), position="start", column="ratio")
    assert (list(table.groups), table.notes) == (["a/chr1", "b/chr1"], {})


def test_a_few_repeated_probes_get_none(read):
    assert "repeats" not in read(HEADER + "".join(bins("a", sorted([*STARTS, *STARTS[::3]])))).notes


def test_chromosomes_of_one_bin_are_no_repeats(read):
    assert read("".join(f"contig{number}\t0\t10\t1.5\n" for number in range(40))).notes == {}


@pytest.mark.parametrize("name", ["chrs", "ChrName"])
def test_chromosomes_that_are_not_grouped_are_told(read, name):
    text = f"{name},place,ratio\n" + "".join(f"{1 + row // 5},{row % 5},0.{row}\n" for row in range(10))
    assert f"--group '{name}'" in read(text, column="ratio").notes["group"]
    assert list(read(text, column="ratio", group=(name,)).groups) == ["1", "2"]
