"""Clean files in many layouts, each with the values that it must give back.

`python tests/readers/clean_files.py FIRST STOP` reads the files of those seeds, and lists the faults.
"""

import contextlib
import datetime
import math
import random
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import MsfpopError
from msfpop_cli.readers import limits, open_input

WORDS = (  # noqa: SIM905
    "ash elm oak fir yew Max All N SD SE min max count range var Standard grand overall rows track browser "
    "date value id name chr X Y END EOF Source"
).split()
PHRASES = ["New York", "Max Planck", "All Saints", "Total Recall", "N 12", "(other)", "St. Ives", "a: b"]
STATISTICS = ["min", "max", "mean", "median", "total", "sum", "Average", "sd"]


class Case(NamedTuple):
    text: str
    options: dict
    values: list  # in the order of the results, with None where one is missing
    may_refuse: str = ""  # with this option named, as the file reads two ways


def numbers(rng, count, kind=None):
    """As text. The form may change part way."""
    if kind is None and count > 320 and rng.random() < 0.25:
        first = rng.randrange(300, count)
        return numbers(rng, first, rng.choice(["zeros", "small"])) + numbers(rng, count - first, "ratios")
    kind = kind or rng.choice(["ratios", "ratios", "depths", "small", "zeros", "heavy", "constant", "rising"])
    decimals, scale = rng.choice([1, 1, 2, 2, 3, 4, 6]), rng.choice([0.05, 0.3, 1, 30])
    draw = {
        "ratios": lambda _: rng.gauss(0, scale),
        "depths": lambda _: abs(rng.gauss(scale, scale / 10)),
        "small": lambda _: rng.randrange(4),
        "zeros": lambda _: int(rng.random() < 0.05),
        "heavy": lambda _: math.exp(rng.gauss(0, 2)),
        "constant": lambda _: scale,
        "rising": lambda row: row * scale,
    }[kind]
    form = "d" if kind in ("small", "zeros") else rng.choice([f".{decimals}f", f".{decimals}f", ".4g"])
    return [format(draw(row), form) for row in range(count)]


def genome(rng):
    """Each bin's chromosome, 0-based start and end."""
    prefix, size = rng.choice(["", "", "chr"]), rng.choice([1000, 50_000, 1_000_000])
    names = [str(number) for number in range(1, rng.choice([2, 4, 23]))] + rng.choice([[], ["X"], ["X", "Y"]])
    most = rng.choice([3, 12, 70, 400 // len(names) + 2])
    counts = {prefix + name: rng.randrange(1 + most // 3, most + 1) for name in names}
    extras = [prefix + rng.choice(["M", "MT"])] * rng.randrange(2)
    form = rng.choice(["GL000{}.1", "KI270{}.1", "chrUn_gl000{}", "scaffold_{}", "HLA-A*01:{}"])
    extras += [form.format(191 + number) for number in range(rng.choice([0, 0, 3, 59, 80]))]
    order = rng.choice(["usual", "usual", "text", "extras first", "reversed", "shuffled"])
    names = [*extras, *counts] if order == "extras first" else [*counts, *extras]
    names = {"text": sorted(names), "reversed": names[::-1], "shuffled": rng.sample(names, len(names))}.get(
        order, names
    )
    return [(name, at * size, (at + 1) * size) for name in names for at in range(counts.get(name, 1))]


SAM = "@HD\tVN:1.6\n@SQ\tSN:1\tLN:9\n@RG\tID:GATKCopyNumber\tSM:s1\n"
# The lines above the rows, and a row: c is the chromosome, s and b the start from 0 and 1, e the end.
TRACKS = {
    "bedGraph": ("", "{c} {s} {e} {v}"),
    "bedGraph with a track line": ("track type=bedGraph name=a\n", "{c} {s} {e} {v}"),
    "mosdepth with names": ("", "{c} {s} {e} r{i} {v}"),
    "BED with a header": ("#chrom start end value\n", "{c} {s} {e} {v}"),
    "samtools": ("#CHROM POS a.bam\n", "{c} {b} {v}"),
    "CNVkit": ("chromosome start end gene log2 depth weight\n", "{c} {s} {e} - {v} 31.5 0.9"),
    "GATK": (SAM + "CONTIG START END LOG2_COPY_RATIO\n", "{c} {b} {e} {v}"),
    "GATK counts": (SAM + "CONTIG START END COUNT\n", "{c} {b} {e} {v}"),
    "Picard": (
        "chrom start end length name %gc mean_coverage normalized_coverage\n",
        "{c} {b} {e} 100 t{i} 0.4 30 {v}",
    ),
    "QDNAseq": ("feature chromosome start end s1\n", "{c}:{b}-{e} {c} {b} {e} {v}"),
    "QDNAseq igv": (
        "#type=COPY_NUMBER\n#track coords=1\nchromosome start end feature s1\n",
        "{c} {b} {e} {c}:{b}-{e} {v}",
    ),
    "deepTools": ("#'chr' 'start' 'end' 'a.bam'\n", "{c} {s} {e} {v}"),
    "ichorCNA": (
        "chr start end S.copy.number S.event S.logR S.subclone.status\n",
        "{c} {b} {e} 2 NEUT {v} 0",
    ),
    "ichorCNA depth": ("chr start end log2_TNratio_corrected\n", "{c} {b} {e} {v}"),
    "WisecondorX": ("chr start end id ratio zscore\n", "{c} {b} {e} {c}:{b}-{e} {v} 0.5"),
    "Control-FREEC": ("Chromosome Start Ratio MedianRatio CopyNumber\n", "{c} {b} {v} 1 2"),
    "Illumina": ("Name Chr Position Log_R_Ratio\n", "rs{i} {c} {b} {v}"),
}


def track(rng):
    name = rng.choice([*TRACKS, "wig", "table", "table", "bedGraph", "bedGraph"])
    bins = genome(rng)
    cells, options = numbers(rng, len(bins)), {}
    if name in ("CNVkit", "GATK", "Control-FREEC"):  # their low values are codes
        cells = [cell.lstrip("-") for cell in cells]
    if name == "wig":
        top, form = "", "variableStep chrom={c} span=10\n{b} {v}"
    elif name == "table":
        has_header, mark = rng.random() < 0.7, rng.choice(",\t;")
        top, form = "chrom,pos,logratio\n".replace(",", mark) * has_header, mark.join(["{c}", "{b}", "{v}"])
        options = {"column": "3", "input_format": "csv"} | rng.choice([{}, {"group": ("1",)}])
    else:
        top, form = (part if "track type" in part else part.replace(" ", "\t") for part in TRACKS[name])
        top = top.replace("Log_R_Ratio", "Log R Ratio").replace("#track\t", "#track ")
        if not top:
            options = rng.choice([{}, {"input_format": "bed"}])
            options = options if len(bins) > 8 else {"input_format": "bed"}
    if name != "wig" and len(bins) > 8 and rng.random() < 0.2:
        cells = with_missing(rng, cells, "NA")
    rows = (
        form.format(c=chromosome, s=start, b=start + 1, e=end, i=row, v=cell)
        for row, ((chromosome, start, end), cell) in enumerate(zip(bins, cells, strict=True))
    )
    return Case(top + "\n".join(rows) + "\n", options, parsed(cells))


def with_missing(rng, cells, spelling):
    """Here and there, and in a run at either end."""
    size = rng.randrange(1, len(cells) // 4)
    gone = rng.choice(
        [range(size), range(len(cells) - size, len(cells)), rng.sample(range(len(cells)), size)]
    )
    return [spelling if row in gone else cell for row, cell in enumerate(cells)]


def parsed(cells):
    return [None if cell in ("", "NA") else float(cell) for cell in cells]


def keys(rng, count):
    kind = rng.choice(["dates", "counter", "years", "ids", "words", "categories", "cycle", "ends", "hashes"])
    marked, day = rng.choice([0, 1, 2, 3]), datetime.date(2020, 1, 1)
    if kind == "years":
        years = [f"{2024 - row}{'*' * (row < marked)}" for row in range(count)]
        return years[:: rng.choice([1, -1, -1])]
    if kind == "words":  # the last are ordinary words
        words = rng.sample(WORDS + PHRASES, len(WORDS + PHRASES))
        return [chr(97 + row % 26) * (2 + row // 26) for row in range(count - 2)] + words[:2]
    if kind in ("categories", "cycle"):
        names = rng.sample(STATISTICS + WORDS[:5], min(rng.randrange(2, 5), count // 2))
        cycle = [names[row % len(names)] for row in range(count)]
        return cycle if kind == "cycle" else sorted(cycle, key=names.index)
    if kind == "ends":
        short = rng.choice([1, 1, 2, 2, 5, 40, 70]) % count
        return numbers(rng, count - short, "depths") + [""] * short
    form = {"dates": "{d}", "counter": "{i}", "ids": "S{i}", "hashes": "{h}{i}"}[kind]
    marks = ["no. ", "no. ", "#", "# "]
    return [form.format(d=day + datetime.timedelta(row), i=row + 1, h=marks[row % 4]) for row in range(count)]


def table(rng):
    count = rng.choice([rng.randrange(9, 30), rng.randrange(30, 120), rng.randrange(290, 420)])
    cells, mark, may_refuse = numbers(rng, count), rng.choice(",,\t;|"), ""
    if rng.random() < 0.2:
        cells = with_missing(rng, cells, "NA")
    values = parsed(cells)
    if mark == ";" and rng.random() < 0.5:
        cells = [cell.replace(".", ",") for cell in cells]
    elif mark in ";\t" and rng.random() < 0.1:  # thousands that start anywhere
        first = rng.randrange(1, count)
        values = [rng.randrange(700, 999) + 500 * (row >= first) for row in range(count)]
        cells, may_refuse = [f"{value:,}".replace(",", ".") for value in values], "--decimal"
    columns = {rng.choice(["key", "t", "label", "#"]): keys(rng, count)} if rng.random() < 0.85 else {}
    if may_refuse and columns:
        columns = {"day": [f"T{row}" for row in range(count)]}
    if mark == ";" and "," in "".join(cells):
        columns = {
            name: [key.replace(".", ",") if key[:1].isdigit() else key for key in column]
            for name, column in columns.items()
        }
    columns["y"] = cells
    if len(columns) > 1 and rng.random() < 0.3:
        notes = rng.choice([["", "", "ok"], ["ok", "checked twice"], ["ok"] * 30 + ['"'], ["Total", "part"]])
        columns["note"] = rng.choices(notes, k=count)
    has_header = rng.random() < 0.8 or any(cell.startswith("#") for cell in next(iter(columns.values())))
    top = rng.choice(["", "", "", "# made by hand\n", "Results of the trial\n\n"]) * has_header
    rows = [list(columns)] * has_header + list(zip(*columns.values(), strict=True))
    options = {"column": "y" if has_header else str(list(columns).index("y") + 1)}
    if not has_header and (len(columns) > 2 or mark == ","):
        options |= {"input_format": "csv", "delimiter": mark}
    if len(columns) == 1 and "," in "".join(cells):
        options["decimal"] = ","
    return Case(top + "".join(mark.join(row) + "\n" for row in rows), options, values, may_refuse)


def clean_file(seed):
    rng = random.Random(seed)
    case = rng.choice([track, table])(rng)
    text = case.text.replace("\n", rng.choice(["\n", "\n", "\r\n"]))
    block = rng.choice([limits.BLOCK_BYTES, rng.randrange(200, 6000)])
    return case._replace(text=text.rstrip("\r\n") if rng.random() < 0.1 else text), block


def fault(seed, folder):
    """What went wrong with this seed's file, if anything."""
    case, block = clean_file(seed)
    path = Path(folder) / "input"
    path.write_bytes(case.text.encode())
    sizes = mock.patch.multiple(limits, BLOCK_BYTES=block, FOOTER_BYTES=min(block // 4, limits.FOOTER_BYTES))
    try:
        with sizes, open_input(str(path), ReadOptions(**case.options)) as source:
            found = [value for profile in source.scan(list) for value in profile.values.tolist()]
    except MsfpopError as error:
        return None if case.may_refuse and case.may_refuse in str(error) else f"refused: {error}"
    wanted, count = [value for value in case.values if value is not None], source.count
    if found != wanted or (count.read, count.used, count.skipped.keys() - {"above the header"}) != (
        len(case.values) + count.skipped.get("above the header", 0),
        len(wanted),
        set(),
    ):
        return f"{count}, of {len(case.values)}; {[note.text for note in source.notes if note.warning]}"
    return None


if __name__ == "__main__":
    seeds, faults = range(*map(int, sys.argv[1:3])), 0
    with tempfile.TemporaryDirectory() as scratch, contextlib.suppress(KeyboardInterrupt):
        for seed in seeds:
            if problem := fault(seed, scratch):
                faults += 1
                print(seed, problem, flush=True)
    print(f"{faults} faults in {len(seeds):,} files")
    sys.exit(bool(faults))
