import re

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from msfpop_cli.errors import DataError


def column(values):
    return "x\n" + "".join(f"{value}\n" for value in values.tolist())


def remedy(result):
    return tuple(re.findall(r"--na=(\S+)", result.notes["repeated value"]))


@pytest.mark.parametrize("size", [200, 1 << 20])
@pytest.mark.parametrize(
    ("draw", "codes"),
    [
        (lambda rng: rng.normal(15, 8, 500).round(1), [-9999]),
        (lambda rng: rng.normal(15, 8, 500), [-99.9]),
        (lambda rng: rng.normal(0, 0.2, 500), [-1022]),
        (lambda rng: rng.uniform(0, 3, 500), [-1]),
        (lambda rng: rng.poisson(40, 500), [-1]),
        (lambda rng: rng.integers(0, 90_000, 500), [-999]),
        (lambda rng: rng.integers(1, 8, 500), [99]),
        (lambda rng: rng.normal(280, 5, 500), [9.96921e36]),
        (lambda rng: rng.normal(20, 1, 500), [-127]),
        (lambda rng: rng.normal(20, 1, 500), [-9999, 9999]),
    ],
)
def test_a_code_is_told_and_the_remedy_works(read, buffers, size, draw, codes):
    buffers(size)
    values = draw(np.random.default_rng(0)).astype(float)
    for index, code in enumerate(codes):
        values[[100 + index, 300 + index, 480 + index]] = code
    result = read(column(values))
    assert "occurs 3 times" in result.notes["repeated value"]
    mended = read(column(values), na=remedy(result))
    assert (mended.missing, list(mended.notes)) == (3 * len(codes), ["missing"])


def test_the_remedy_works_on_single_precision(read, tmp_path):
    values = np.r_[np.random.default_rng(0).normal(size=50), [-999.9] * 3].astype(np.float32)
    pq.write_table(pa.table({"x": values}), path := tmp_path / "x.parquet")
    assert read(path, na=remedy(read(path))).missing == 3


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, n: np.where(rng.random(n) < 0.1, 0, rng.poisson(3000, n)),  # coverage with deletions
        lambda rng, n: rng.poisson(0.7, n) - 1,
        lambda rng, n: rng.normal(3, 2, n).round(),
        lambda rng, n: rng.normal(0, 0.4, n).round(1),
        lambda rng, n: rng.normal(0, 0.6, n).clip(-1, 1),
        lambda rng, n: rng.normal(95, 4, n).round().clip(0, 99),
        lambda rng, n: rng.pareto(1.5, n).round(),
        lambda rng, n: rng.standard_t(2, n).round(),
        lambda rng, n: rng.choice([-1, 0, 1, 99], n),  # levels without noise
        lambda rng, n: np.r_[rng.normal(0, 1, n), rng.normal(500, 1, n)].round(),
        lambda rng, n: np.r_[rng.normal(0, 1, n), -9999],  # once is an outlier
    ],
)
def test_honest_values_get_no_note(read, draw):
    rng = np.random.default_rng(1)
    for count in [12, 40, 300, 3000] * 5:
        assert read(column(draw(rng, count))).notes == {}


def test_the_gaps_of_a_real_gc_track(read, real_file):
    assert remedy(read(real_file("long/gc_hg19_10kb.wig"))) == ("-1",)


@pytest.mark.parametrize("blank", ["", " "])
def test_a_blank_chromosome_is_refused(read, blank):
    rows = [f"{name}\t{10 * i}\t{10 * i + 10}\t0.5\n" for i, name in enumerate(["chr1"] * 9 + [blank])]
    with pytest.raises(DataError, match="line 11: the chromosome is blank"):
        read("chrom\tstart\tend\tx\n" + "".join(rows))


def test_a_null_chromosome_is_refused(read, tmp_path):
    columns = {"chrom": ["1", None], "start": [0, 5], "end": [5, 9], "x": [0.5, 0.7]}
    pq.write_table(pa.table(columns), path := tmp_path / "x.parquet")
    with pytest.raises(DataError, match="row 2: the chromosome is blank"):
        read(path)


def test_a_blank_group_of_a_table_is_told(read):
    table = read("id,chr,x\na,1,0.5\na,,0.7\n", group=("id", "chr"))
    assert list(table.groups) == ["a/1", "a/"]
    assert table.notes["blank group"].startswith("column 'chr' is blank, first at line 3")
