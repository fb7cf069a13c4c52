"""Random inputs, read through tiny buffers, against what they were made from or a plain twin."""

import csv
import io
import random
import re
import tracemalloc
from collections import defaultdict

import numpy as np
import pytest

from msfpop_cli._core.text_scan import has_empty_row, squeeze, survey, whole_records
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError
from msfpop_cli.readers import limits, open_input
from msfpop_cli.readers.assembly.axes import AxisBuilder, Pile
from msfpop_cli.readers.numbers import parse_number
from msfpop_cli.readers.streams.records import split_records
from msfpop_cli.readers.text.clean_parser import CleanParser

SIZES = [1, 2, 3, 7, 20, 64, 300, 1 << 16]
LINE_ENDS = ["\n", "\r\n", "\r"]


def random_table(rng):
    names = rng.sample(["a", "b b", "002", "x,y;z", 'say "hi"', "two\nlines", "é", "NA"], 3)
    rows = [
        (
            rng.choice(names),
            rng.choice("uv"),
            step,
            rng.choice([None, rng.gauss(0, 1e3), 7.0]),
            rng.randrange(4),
        )
        for step in range(rng.randrange(5, 40))
    ]
    rows[0] = (names[0], "u", 0, 0.25, 1)
    return sorted(rows, key=lambda row: row[:2]) if rng.random() < 0.5 else rows


def save_table(rng, rows):
    delimiter, end, out = rng.choice(",;\t|"), rng.choice(LINE_ENDS), io.StringIO()
    decimal, quoting = rng.choice(".,"), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    for row in [("g", "h", "p", "x", "w"), *rows]:
        cells = [rng.choice(["", "NA"]) if cell is None else str(cell).replace(".", decimal) for cell in row]
        line = io.StringIO()
        csv.writer(line, delimiter=delimiter, quoting=quoting).writerow(cells)
        out.write(
            line.getvalue()[:-2] + end + rng.choice(["", "", "", end, "# c" + end, delimiter * 4 + end])
        )
    return out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("seed", range(60))
def test_tables(read, buffers, seed):
    rng = random.Random(seed)
    buffers(rng.choice(SIZES))
    rows, expected = random_table(rng), defaultdict(list)
    for row in rows:
        expected[f"{row[0]}/{row[1]}"].append(row[2:])
    table = read(save_table(rng, rows), group=("g", "h"), position="p", weights="w")
    assert list(table.groups) == list(expected)
    for name, group in table.groups.items():
        kept = [(at, at + 1, *row) for at, row in enumerate(expected[name]) if row[1] is not None and row[2]]
        columns = (group.starts, group.ends, group.positions, group.values, group.weights)
        assert list(zip(*columns, strict=True)) == kept
        assert group.missing == len(expected[name]) - len(kept)


@pytest.mark.parametrize("seed", range(8))
def test_the_clean_parser_agrees_with_the_tolerant_one(read, buffers, monkeypatch, seed):
    rng = random.Random(seed)
    buffers(rng.choice([30, 1000]))
    monkeypatch.setattr(limits, "HEAD_BYTES", 64)
    bits = [*'1234.e-+" \t,;#a', "1", "5", "NA", "nan", "0x", '""', "\xa0"]

    def outcome(text, delimiter):
        try:
            table = read(text, delimiter=delimiter, group=("g",), position="p", decimal=".")
        except DataError as error:
            return error.line
        return [(name, got.values, got.starts, got.positions) for name, got in table.groups.items()]

    for _ in range(25):
        delimiter, cells = rng.choice(",\t "), ["a", "7", "1"]
        cells[rng.randrange(3)] = "".join(rng.choices(bits, k=rng.randrange(4)))
        rows = [["g", "p", "value"], *[["a", "1", "2"]] * 24, cells, ["b", "9", "3"]]
        text = "".join(delimiter.join(row) + "\n" for row in rows)
        with monkeypatch.context() as patch:
            fast = outcome(text, delimiter)
            patch.setattr(CleanParser, "parse", lambda *_: None)
            assert outcome(text, delimiter) == fast, cells


def test_records_and_block_edges_agree_with_the_csv_module():
    rng = random.Random(1)
    for _ in range(300):
        rows = [["k" + "".join(rng.choices('ab,"\n\r', k=3)) + "k" for _ in range(2)] for _ in range(4)]
        out, ends = io.StringIO(newline=""), [0]
        for row in rows:
            ends.append(ends[-1] + csv.writer(out).writerow(row))
        text = out.getvalue()
        assert [record.cells for record in split_records(text, ",")] == rows
        size = rng.randrange(len(text) + 1)
        assert whole_records(text[:size].encode(), ord(","), True)[0] == max(e for e in ends if e <= size)


def test_survey_and_squeeze_agree_with_regular_expressions():
    rng = random.Random(2)
    for _ in range(300):
        data = bytes(
            rng.choices(b"\n\r#, \ta", [9, 3, 0.1, 0.1, 5, 2, 20], k=rng.choice([1, 5, 240, 241, 700]))
        )
        lines = re.split(rb"\r\n?|\n", data)
        starts = {line[:1] for line in lines}
        assert survey(data) == (len(lines) - 1, b"#" in starts)
        assert has_empty_row(data, ord(",")) == any(b"," in x and not x.strip(b", \t") for x in lines)
        out = bytearray(len(data))
        size = squeeze(data, out)
        assert re.split(rb"[\r\n]", out[:size]) == [b"\t".join(x.split()) for x in re.split(rb"[\r\n]", data)]


def test_grouped_numbers_read_back():
    rng = random.Random(3)
    for _ in range(1000):
        text = f"{rng.gauss(0, 10 ** rng.randrange(9)):,.{rng.randrange(5)}f}"
        thousands, decimal = rng.choice([",.", ".,", " ,", "'.", "\xa0,"])
        written = text.translate(str.maketrans(",.", thousands + decimal))
        assert parse_number(written, decimal) == float(text.replace(",", ""))
    for text in ("1,23", "1,2345", "0,123", "1,234 567", "1.2.3", "--1", "1e", "10\u00b2", ""):
        assert parse_number(text) is None


def random_wig(rng):
    lines, rows = ["track type=wiggle_0"], []
    for _ in range(rng.randrange(1, 9)):
        name, at, span = rng.choice(["1", "chr2"]), rng.choice([0, 50, 2**33]), rng.choice([1, 1, 7])
        step, kind = rng.randrange(1, 12), rng.randrange(3)
        width = f" span={span}" * (span > 1)
        fixed = f"fixedStep chrom={name} start={at + 1}  step={step}{width}"
        lines.append([fixed, f"variableStep\tchrom={name}{width}", "#bedGraph section"][kind])
        for start in range(at, at + step * rng.randrange(1, 6), step):
            text = format(
                rng.gauss(0, 10.0 ** rng.randrange(-4, 17)), rng.choice(["", ".0f", ".3f", ".9f", "e"])
            )
            lines.append([f" {text}", f"{start + 1}\t{text} ", f"{name} {start} {start + span} {text}"][kind])
            lines += rng.choice([[], [], [""], ["# 1"]])
            rows.append((name, start, start + span, float(text)))
    return rng.choice(LINE_ENDS).join(lines), rows


def by_chromosome(rows):
    groups = defaultdict(list)
    for name, *row in rows:
        groups[name].append(tuple(row))
    return {name: sorted(group, key=lambda row: row[0]) for name, group in groups.items()}


@pytest.mark.parametrize("seed", range(60))
def test_wig(read, buffers, seed):
    rng = random.Random(seed)
    buffers(rng.choice(SIZES))
    text, rows = random_wig(rng)
    groups = read(text).groups
    assert {name: list(zip(g.starts, g.ends, g.values, strict=True)) for name, g in groups.items()} == (
        by_chromosome(rows)
    )


def plain_bins(rows, size, max_gap):
    """Base by base: (start, end, mean, bases, follows a gap) for each bin."""
    bins, reach, stretch = defaultdict(list), rows[0][1], 0
    for start, end, value in rows:
        stretch, reach = stretch + (start - reach > max_gap), max(reach, end)
        for base in range(start, end):
            bins[stretch, base // size].append((base, value))
    keys = sorted(bins)
    return [
        (
            min(bins[key])[0],
            max(bins[key])[0] + 1,
            np.mean(bins[key], axis=0)[1],
            len(bins[key]),
            key[0] > last[0],
        )
        for last, key in zip([keys[0], *keys], keys, strict=False)
    ]


@pytest.mark.parametrize("seed", range(60))
def test_bins_gaps_and_regions(read, buffers, seed):
    rng = random.Random(seed)
    buffers(rng.choice(SIZES[2:]))
    rows, at = [], 0
    for _ in range(30):
        at += rng.choice([0, 1, 5, 5, 40])
        rows.append((rng.choice(["chr1", "chr1", "chr2"]), at, at + rng.choice([1, 5, 5, 33]), rng.random()))
    if seed % 3 == 0:
        rng.shuffle(rows)
    size, max_gap, low, high = rng.choice([1, 4, 10, 100]), rng.choice([0, 6, 999]), rng.randrange(30), 250
    text = "track name=x\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows)
    track = read(text, bin_size=size, max_gap=max_gap, region=f"chr1:{low + 1}-{high}")
    inside = [
        (max(s, low), min(e, high), v) for s, e, v in by_chromosome(rows)["chr1"] if e > low and s < high
    ]
    starts, ends, means, bases, gaps = map(list, zip(*plain_bins(inside, size, max_gap), strict=True))
    assert (track.starts, track.ends, track.breaks) == (starts, ends, np.flatnonzero(gaps).tolist())
    assert track.values == pytest.approx(means)
    assert track.weights == (bases if len(set(bases)) > 1 else None)


def test_axes_give_back_what_was_put_in():
    rng = np.random.default_rng(4)
    for _ in range(200):
        step, jumpiness = int(rng.integers(1, 4)), rng.choice([0, 0.05, 0.9])
        builder, numbers = AxisBuilder(step), [int(rng.integers(9))]
        builder.add_run(numbers[0], 1)
        for count in rng.integers(1, 30, 6).tolist():
            steps = np.where(rng.random(count) < jumpiness, rng.choice([0, 5, 2**28], count), step)
            numbers += (numbers[-1] + np.cumsum(steps)).tolist()
            if (steps[1:] == step).all():
                builder.add_run(numbers[-count], count)
            else:
                builder.add(np.array(numbers[-count:]))
        assert builder.finish().take(np.arange(len(numbers))).tolist() == numbers


@pytest.mark.parametrize(
    ("row", "most"),
    [
        (lambda at: "1.5\n" if at % 500 else "NA\n", 8.1),
        (lambda at: f"chr1\t{at + at // 500 + 1}\t7\n", 8.1),
        (lambda at: f"chr1\t{9 * at + at % 2}\t{9 * at + 5}\t7\n", 20),
    ],
)
def test_bytes_held_for_each_value(saved, buffers, row, most):
    buffers(1 << 14)
    count = 100_000
    with open_input(str(saved("".join(map(row, range(count))))), ReadOptions()) as source:
        tracemalloc.start()
        try:
            (profile,) = source.scan(list)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert profile.nbytes <= most * count
    assert peak < 1.5 * most * count


@pytest.mark.parametrize("dtype", [np.float64, np.uint32])
def test_a_pile_keeps_its_items_as_it_moves_to_a_map_and_regrows(dtype):
    pile, items = Pile(dtype), np.arange(3_000_000)
    for part in np.array_split(items, 23):
        pile.add(part)
    assert np.array_equal(pile.array(), items)


@pytest.mark.parametrize("origin", [0, 2**32 - 500, 2**50])
def test_uneven_coordinates_past_32_bits_come_back_whole(origin):
    random, builder = np.random.default_rng(0), AxisBuilder(7)
    steps = np.concatenate([np.full(100, 7), random.integers(1, 10**8, 900)])
    numbers = origin + steps.cumsum()
    for part in np.split(numbers, 20):
        builder.add(part)
    axis = builder.finish()
    assert axis.take(np.arange(1000)).tolist() == numbers.tolist()
    assert axis.nbytes < 4.5 * len(numbers)
