import sys

import pytest

from msfpop_cli.errors import DataError, UsageError

ROWS = [("chr1", 10, 20, 1.0), ("chr1", 20, 30, 2.0), ("chr1", 100, 110, 4.0), ("chr2", 0, 10, 8.0)]


def lines(form, rows=ROWS):
    return "".join(form.format(c=c, s=s, e=e, v=v, p=s + 1) + "\n" for c, s, e, v in rows)


BEDGRAPH = lines("{c}\t{s}\t{e}\t{v}")
CNR = "chromosome\tstart\tend\tgene\tdepth\tlog2\tweight\n"
FORMS = {
    "bedgraph": BEDGRAPH,
    "spaces and settings": "browser hide all\n# x\ntrack type=bedGraph \\\n name=x\n"
    + lines("{c} {s} {e} {v}"),
    "a second track line": BEDGRAPH.replace("chr2", "track name=b\nchr2"),
    "a title": "My track\t\t\t\n\n" + BEDGRAPH,
    "exponents": lines("{c}\t{s:e}\t{e:e}\t{v}"),
    "mosdepth regions": lines("{c}\t{s}\t{e}\ta gene\t{v}"),
    "mosdepth, numbered regions": lines("{c}\t{s}\t{e}\t{p}\t{v:.2f}"),
    "bed6": lines("{c}\t{s}\t{e}\t.\t{v}\t+"),
    "commented header": "#chrom\tstart\tend\tscore\n" + BEDGRAPH,
    "csv": "value,Chrom,Start,End\n" + lines("{v},{c},{s},{e}"),
    "variableStep": lines("variableStep chrom={c} span=10\n{p} {v}"),
    "fixedStep": lines("fixedStep chrom={c} start={p} step=10 span=10\n{v}"),
    "wig of both": lines("{c} {s} {e} {v}", ROWS[:3]) + "fixedStep chrom=chr2 start=1 step=10 span=10\n8\n",
    "cnr": CNR + lines("{c}\t{s}\t{e}\tG\t30\t{v}\t1"),
    "bigwig": None,
}


def write_bigwig(path):
    pybigtools = pytest.importorskip("pybigtools")
    pybigtools.open(str(path), "w").write({"chr1": 1000, "chr2": 1000, "chr3": 5}, ROWS)
    return path.read_bytes()


@pytest.fixture(params=FORMS)
def track(request, tmp_path):
    return FORMS[request.param] or write_bigwig(tmp_path / "track.bw")


def rows_of(result):
    return [
        (name, *row)
        for name, group in result.groups.items()
        for row in zip(group.starts, group.ends, group.values, strict=True)
    ]


def test_every_form_gives_the_same_rows(read, track):
    result = read(track)
    assert rows_of(result) == ROWS
    assert (result.layout.is_track, result.layout.group_columns) == (True, ("chrom",))
    assert result.weights == ([1, 1, 1] if result.layout.format == "cnr" else None)
    assert not result.per_base


def test_track_options_work_on_every_form(read, track):
    assert rows_of(read(track, region="chr1:16-105")) == [("chr1", 15, 20, 1), ROWS[1], ("chr1", 100, 105, 4)]
    assert rows_of(read(track, region="chr2")) == ROWS[3:]
    assert rows_of(read(track, bin_size=50)) == [("chr1", 10, 30, 1.5), *ROWS[2:]]
    assert (read(track, max_gap=69).breaks, read(track, max_gap=70).breaks) == ([2], [])
    assert rows_of(read(track, na=("2",))) == [ROWS[0], *ROWS[2:]]
    with pytest.raises(DataError, match="--region '1'; the chromosomes are 'chr1', 'chr2'"):
        read(track, region="1")


@pytest.mark.parametrize(
    "header",
    [
        "",
        "#CHROM\tPOS\ta.bam\n",
        '"#chrom"\t"pos"\t"a"\n',
        "Run\t\tA\n#CHROM\tPOS\ta\n",
        "chrom\tpos\tdepth\n",
    ],
)
@pytest.mark.parametrize("name", ["chrM", "1"])
def test_samtools_depth(read, header, name):
    text = header + "".join(
        f"{name}\t{position}\t{80 + position % 3}\n" for position in (1, 2, 3, 4, 5, 6, 9)
    )
    depth = read(text)
    assert (depth.layout.format, depth.per_base, depth.weights) == ("depth", True, None)
    assert (depth.starts, depth.ends) == ([0, 1, 2, 3, 4, 5, 8], [1, 2, 3, 4, 5, 6, 9])
    assert read(text, region=f"{name}:2-3").values == [82, 80]
    assert read(text, max_gap=1).breaks == [6]
    assert (read(text, bin_size=3).weights, read(text, bin_size=3).per_base) == ([3, 3, 1], True)
    assert not read(text, bin_size=500).per_base


@pytest.mark.parametrize("header", ["", "#CHROM\tPOS\ta.bam\tb.bam\n"])
def test_several_depths_need_a_column(read, header):
    text = header + "".join(f"chr1\t{position}\t50\t7\n" for position in range(1, 9))
    with pytest.raises(UsageError, match="--column"):
        read(text)
    assert read(text, column="b.bam" if header else "4").values == [7] * 8


@pytest.mark.parametrize(
    "text",
    [
        "1\t10\t0.5\n2\t20\t0.7\n3\t30\t0.1\n",
        "a,1,5\na,2,7\na,3,1\n",
        "2020-01-01\t1\t5\t3\n2020-01-02\t2\t7\t3\n",
        "chr1\t0\t10\t1.5\t2.5\nchr1\t10\t20\t1.5\t2.5\n",
    ],
)
def test_unclear_columns_are_not_guessed(read, text):
    with pytest.raises(UsageError, match="--column"):
        read(text)


def test_a_bedgraph_of_deep_coverage_has_runs_of_mostly_one_base(read):
    ends = [end for end in range(1, 100) if end % 7]
    rows = zip([0, *ends], ends, strict=False)
    text = "".join(f"chr1\t{start}\t{end}\t{300 + end % 5}\n" for start, end in rows)
    assert read(text).values == [300 + end % 5 for end in ends]


def test_a_track_may_be_read_as_a_table(read):
    for options in ({"group": ("1",)}, {"input_format": "tsv"}):
        table = read(BEDGRAPH, column="4", **options)
        assert (table.layout.is_track, table.starts[:3]) == (False, [0, 1, 2])


def test_a_table_of_chromosomes_without_group_is_told(read):
    assert "--group 'chrom'" in read("chrom,pos,value\n1,5,0.5\n2,5,0.7\n").notes["group"]


@pytest.mark.parametrize(("second", "ends"), [("11,20", [10, 20]), ("7,7", [1, 7])])
def test_a_table_of_intervals_may_count_from_one(read, second, ends):
    track = read(f"seqnames,start,end,score\n1,1,{ends[0]},0.5\n1,{second},0.7\n")
    assert (track.starts[0], track.ends) == (0, ends)
    assert "1-based" in track.notes["coordinates"]


def test_weights_are_the_bases_covered(read):
    track = read("c\t0\t249250621\t0\nc\t249250621\t249250622\t5\nc\t5000000000\t5000000002\t1\n")
    assert (track.weights, track.ends) == ([249250621, 1, 2], [249250621, 249250622, 5000000002])


def test_a_long_run_is_not_cut_into_millions_of_bins(read):
    track = read("chr1\t5\t249250621\t3\nchr1\t249250621\t249250630\t13\n", bin_size=10)
    assert (track.starts, track.ends) == ([5, 10, 249250620], [10, 249250620, 249250630])
    assert (track.values, track.weights) == ([3, 3, 12], [5, 249250610, 10])


def test_a_bin_does_not_bridge_a_long_gap(read):
    track = read(BEDGRAPH, bin_size=1000, max_gap=50)
    assert (track.starts, track.ends, track.breaks) == ([10, 100], [30, 110], [1])


def test_an_unsorted_track_is_sorted(read):
    track = read(lines("{c}\t{s}\t{e}\t{v}", [ROWS[1], ROWS[3], ROWS[2], ROWS[0]]))
    assert rows_of(track) == ROWS
    assert track.notes == {"order": "positions go backwards, first at line 4; the track was sorted"}


def test_a_contig_of_missing_values_is_an_empty_profile(read):
    for options in ({}, {"bin_size": 5}):
        track = read("chrU\t0\t5\tNA\nchrU\t5\t9\t.\n" + BEDGRAPH + "chrV\t0\t5\tnan\n", **options)
        assert [(group.values, group.missing) for group in track.groups.values()][::3] == [([], 2), ([], 1)]


def test_cnr_rules(read):
    rows = "chr1\t0\t5\tA\t9\t0.5\t0.25\nchr1\t5\t50\tB\t0\t-19.9\t0.5\nchr1\t50\t70\tC,D\t7\t-15\t0.75\n"
    track = read(CNR + rows, annotations=True)
    assert (track.values, track.weights, track.ends, track.missing) == ([0.5, -15], [0.25, 0.75], [5, 70], 1)
    assert (track.profile.genes.to_pylist(), track.profile.depths.tolist()) == (["A", "C,D"], [9, 7])
    assert track.notes["zero-depth"] == "skipped 1 lone zero-depth bin as missing"
    assert read(CNR + rows, bin_size=100).values == [0.5 * 0.25 - 15 * 0.75]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\t0\t9\t0:1\n1\t9\t12\t1:5\n", "line 1: column 4 holds text labels such as '0:1'.*quantized"),
        ("chr1\t0\t9\nchr1\t20\t32\n", "no value follows"),
        ("chr0\t0\t5\toops\n" + BEDGRAPH, "line 1: expected a number"),
        (BEDGRAPH + "chr2\t30\t20\t1\n", "line 5: the end 20 is before the start 30"),
        (BEDGRAPH + "chr2\t-5\t20\t1\n", "line 5: positions start at 0"),
        (BEDGRAPH + "chr2\t10.5\t20\t1\n", "line 5: expected a whole number"),
        (BEDGRAPH + "chr2\t10\t2", "line 5: .*cut short"),
        ("variableStep chrom=1\n5 1\n\n6", "line 4: .*cut short"),
        ("variableStep chrom=1\n0 1\n", "line 2: expected a whole number of 1 or more"),
        ("fixedStep chrom=1 step=5\n1\n", "line 1: this declaration needs start="),
        ("fixedStep start=1 step=5\n1\n", "line 1: this declaration needs chrom="),
        ("fixedStep chrom=1 start=1 step=0\n1\n", "line 1: expected a whole number of 1 or more"),
        ("fixedStep chrom=1 start=1 step=1\n1\n# c\nlow\n", "line 4: expected a number, found 'low'"),
        ("fixedStep chrom=1 start=1 step=1\n1\n\ninf\n", "line 4: .*infinity"),
    ],
)
def test_faulty_tracks(read, text, message):
    with pytest.raises(DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("fixedStep", {"column": "2"}),
        ("fixedStep", {"delimiter": ","}),
        ("fixedStep", {"header": False}),
        ("cnr", {"group": ("gene",)}),
        ("spaces and settings", {"position": "2"}),
        ("bedgraph", {"column": "2"}),
        ("bedgraph", {"region": "chr1:9-5"}),
        ("bedgraph", {"bin_size": 0}),
    ],
)
def test_options_that_a_track_cannot_honour(read, form, options):
    with pytest.raises(UsageError, match=next(iter(options)).replace("_", "-")):
        read(FORMS[form], **options)


def test_a_region_may_be_a_name_with_a_colon(read):
    assert read(BEDGRAPH.replace("chr2", "HLA-A*01:01"), region="HLA-A*01:01").values == [8]


def test_bigwig_on_a_pipe_truncated_or_without_its_library(read, piped, tmp_path, monkeypatch):
    data = write_bigwig(tmp_path / "track.bw")
    piped(data)
    assert rows_of(read(None)) == ROWS
    for size in (5, 70, len(data) // 2, len(data) - 1):
        with pytest.raises(DataError, match="truncated"):
            read(data[:size])
    monkeypatch.setitem(sys.modules, "pybigtools", None)
    with pytest.raises(DataError, match=r"msfpop\[bigwig\]"):
        read(data)
