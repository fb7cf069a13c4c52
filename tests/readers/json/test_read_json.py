import gzip
import json
import random

import pytest

from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers import limits
from msfpop_cli.readers.json import parsing, records

NAMES = ["g", "t", "y", "w"]
ROWS = [["a", 10, 0.1, 2], ["a", 20, None, 3], ["é", 10, 7, 1], ["a", 30, 1e-5, 4], ["a", 40, 2.5, 5]]
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
LISTS = {name: [record[name] for record in RECORDS] for name in NAMES}


def lines(values, **settings):
    return "".join(json.dumps(value, **settings) + "\n" for value in values)


LAYOUTS = {
    "lines": lines(RECORDS),
    "lines without a last line end": lines(RECORDS).strip(),
    "lines from Windows": "\ufeff" + lines(RECORDS, ensure_ascii=False).replace("\n", "\r\n\r\n").strip(),
    "lines as jq prints them": lines(RECORDS, indent=2),
    "lines of lists": lines([NAMES, *ROWS]),
    "lines with comments": "// a remark that is longer than a token\n" + lines(RECORDS) + "# 1 2 3",
    "fenced": f"```json with a long remark\n{json.dumps(RECORDS)}\n```",
    "records": json.dumps(RECORDS),
    "indented": json.dumps(RECORDS, indent=1),
    "quoted numbers": json.dumps([record | {"y": str(record["y"])} for record in RECORDS]),
    "lists under a header": json.dumps([NAMES, *ROWS]),
    "lists by name": json.dumps(LISTS),
    "columns": json.dumps({name: dict(enumerate(cells)) for name, cells in LISTS.items()}),
    "index": json.dumps(dict(enumerate(RECORDS))),
    "split": json.dumps({"columns": NAMES, "index": [0, 1, 2, 3, 4], "data": ROWS}),
    "table": json.dumps({"schema": {"fields": [], "primaryKey": ["index"]}, "data": RECORDS}),
    "wrapped": json.dumps({"count": 5, "tags": ["x"], "result": {"items": RECORDS}}),
    "wrapped lists": json.dumps({"height": 5, "units": {"y": "m"}, "hourly": LISTS}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("size", [7, 64, 1 << 20])
def test_every_layout(read, piped, buffers, layout, size):
    buffers(size)
    piped(gzip.compress(LAYOUTS[layout].encode()))
    for content in (LAYOUTS[layout], None, LAYOUTS[layout].encode("utf-16")):
        table = read(content, column="y", group=("g",), position="t", weights="w")
        assert (table.values, table.positions, table.weights) == ([0.1, 1e-5, 2.5], [10, 30, 40], [2, 4, 5])
        assert (table.groups["é"].values, table.missing) == ([7], 1)
        assert ("json-part" in table.notes) == layout.startswith("wrapped")


@pytest.mark.parametrize(
    "text",
    [
        "[1.5, null, 3]",
        "\n[\n 1.5,\n NaN,\n 3\n]\n",
        '["1.5", "NA", 3]',
        "[[1.5], null, [3]]",
        '{"0": 1.5, "1": null, "2": 3}',
        '{"name": "y", "index": [5, 6, 7], "data": [1.5, null, 3]}',
        '{"y": {"1704067200000": 1.5, "1704153600000": null, "1704240000000": 3}}',
        '{"data": [1.5, null, 3]}',
        '{"t": 1, "value": 1.5}\n{"t": 2}\n{"value": 3, "t": 3}\n',
        '{"m": {"y": 1.5}, "tags": [1]}\n{"m": null}\n{"m": {"y": 3}}\n',
        '[{"date": "2024-01-01", "note": null, "y": 1.5}, {}, {"y": 3}]',
    ],
)
def test_the_one_column_of_numbers_is_found(read, text):
    table = read(text)
    assert (table.values, table.starts) == ([1.5, 3], [0, 2])


@pytest.mark.parametrize(
    "text", ["[1] 5\n[1] 6\n", "[0,10)\t5\n[10,20)\t6\n", "[1,] 5\n[2,] 6\n", "[mV]\n5\n6\n"]
)
def test_text_that_starts_with_a_bracket(read, text):
    assert read(text).values == [5, 6]


@pytest.mark.parametrize("text", ["[[1, 2, null, 4], [5.5, 6]]", "[1, 2, null, 4]\n[5.5, 6]\n"])
def test_a_profile_in_each_list(read, text):
    groups = read(text, in_rows=True).groups
    assert {name: group.values for name, group in groups.items()} == {"1": [1, 2, 4], "2": [5.5, 6]}


def test_a_track(read):
    text = lines({"chrom": "1", "start": str(start), "end": start + 4, "y": 1.5} for start in (1, 6, 11))
    track = read(text, input_format="jsonl")
    assert (track.starts, track.ends) == ([0, 5, 10], [5, 10, 15])
    assert not read(text, input_format="tsv", column="y").layout.is_track


def test_quoted_numbers_do_not_leave_the_choice_to_a_counter(read):
    with pytest.raises(UsageError, match="--column"):
        read(lines({"n": count, "temp": "1.5"} for count in range(9)))


@pytest.mark.parametrize("early", [{}, {"y": None}])
def test_a_column_that_starts_late(read, buffers, early):
    buffers(64)
    text = lines([*({"n": count} | early for count in range(50)), {"n": 50, "y": 2.5}])
    with pytest.raises(UsageError, match=r"'y' also holds numbers.*--column"):
        read(text)
    assert (read(text, column="y").starts, len(read(text, column="n").values)) == ([50], 51)


@pytest.mark.parametrize("size", [16, 1 << 20])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"y": 1}\n{"y": 2}\n{"y": 3', "line 3: .*truncated"),
        ('{"y": 1}\n\n{y: 2}\n{"y": 3}\n', "line 3: .*malformed"),
        ('{"y": 1}\n{"y": 2}\n\n{"y": "oops"}\n', "line 4: expected a number .*'oops'"),
        ('{"y": 1}\n{"y": 2}\n{"y": true}\n{"y": 2}\n', "line 3: expected a number .*'true'"),
        ('{"y": 1}\n{"y": 2}\n{"y": 1e999}\n', "line 3: "),
        ('{"y": 1}\n[2]\n', "line 2: expected an object"),
        ("[1, 2, 3", "truncated"),
        ("[1, 2,", "truncated"),
        ("[1, 2,]", "malformed"),
        ("[1, 2, nan]", "malformed"),
        ("[[1], [2], [3, 4]]", "record 3: expected 1 cells"),
        ("[]", "no records"),
        ('{"a": [1, 2], "b": [1, 2, 3]}', r"several tables: '\.a' \(2 rows\)"),
        ("[" * 5000, "too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_name_their_place(read, buffers, size, text, words):
    buffers(size)
    with pytest.raises(DataError, match=words):
        read(text)


def test_the_limits(read, monkeypatch, buffers):
    monkeypatch.setattr(parsing, "MAX_OBJECT_BYTES", 50)
    with pytest.raises(DataError, match="at most 50 bytes"):
        read(LAYOUTS["columns"])
    assert read(LAYOUTS["records"], column="w").values == LISTS["w"]
    buffers(16)
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 30)
    with pytest.raises(DataError, match="record is longer than the limit"):
        read(LAYOUTS["records"])


@pytest.mark.parametrize("seed", range(10))
def test_the_shortcuts_give_what_plain_parsing_gives(read, buffers, monkeypatch, seed):
    draw = random.Random(seed)
    buffers(draw.randrange(50, 900))
    odd = [None, 3, "4.5", float("nan"), 2**70]
    rows = [
        {
            "g": draw.choice(["a", 'b"},\n{', "2024-01-01"]) if draw.random() < 0.98 else 5,
            "y": draw.random() if draw.random() < 0.95 else draw.choice(odd),
            "more": [{"a": 1}, {"b": [2, 3]}],
        }
        for _ in range(200)
    ]
    expected = {}
    for row in rows:
        expected.setdefault(str(row["g"]), []).extend([] if row["y"] in (None, odd[3]) else [float(row["y"])])

    def groups(text):
        return {name: group.values for name, group in read(text, column="y", group=("g",)).groups.items()}

    assert groups(lines(rows)) == groups(json.dumps(rows)) == expected
    monkeypatch.setattr(records, "_parse_lines", lambda settings, text: None)
    assert groups(lines(rows)) == expected
