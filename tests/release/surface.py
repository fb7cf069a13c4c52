"""What a release shows to other programs. `python surface.py FOLDER` records that of the installed one."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import os
import pickle
import shutil
import sys
import tempfile
from pathlib import Path

import click
import pyarrow.parquet as pq

import msfpop_cli
from msfpop_cli.commands.main import COMMANDS, cli, main

SAMPLES = Path(__file__).resolve().parents[2] / "sample_data"
MODULES = [
    "",
    ".api",
    ".batch",
    ".calibration",
    ".errors",
    ".many",
    ".plotting",
    ".segmentation",
    ".simulation",
]
BATCH = "batch steps.csv genome.bedgraph --out-dir segments --format json --min-length 2 --threads 1"
PICKLED_VALUES = [0.1, -0.2, 0.0, None, 0.3, -0.1, 5.2, 4.9, 5.0, 5.1, 4.7]

_TABLE_FORMATS = ["tsv", "csv", "json", "parquet"]
_FORMATS = [*_TABLE_FORMATS, "changepoints", "bed", "bedgraph", "seg", "cns"]
_MODELS = [
    *(f"--solver {solver}" for solver in ("msfpop", "mspelt", "op", "fpop", "pelt")),
    *(f"--sigma {sigma}" for sigma in ("mad", "hall", "block", "slope", "0.5")),
    *(
        "--sampling all",
        "--sampling 2 --seed 7",
        "--changes 7",
        "--changes 3 --solver op",
        "--min-length 450",
    ),
    *("--beta 1 --gamma 3", "--alpha 40", "--g power:0.3", "--penalty-factor 0.4", "--na -0.848"),
    *("-c 1 --delimiter , --decimal . --encoding utf-8 --header --input-format csv", "--outliers clip"),
]
COMMAND_LINES = [
    "--version",
    "segment data.parquet --beta 2.25 --gamma 9",
    *(f"segment steps.csv --format json {model}" for model in _MODELS),
    *(f"segment genome.bedgraph --format {name}" for name in _FORMATS),
    *(f"segment groups.csv --group profile --format {name}" for name in _FORMATS[:5]),
    *(f"segment groups.csv --group profile --format json --shared-sigma {m}" for m in _MODELS[5:10]),
    "segment genome.bedgraph --format seg --sample tumour --bin-size 200kb --max-gap 1000000",
    "segment genome.bedgraph --region chr1:1,000,001-60,000,000 --threads 1",
    "segment genome.bedgraph -c 4 --group 1 --position 2 --no-header",
    "segment genome.bedgraph -c 3 --group 1 --weights 3 --transform log2 --changes 1",
    "segment genome.bedgraph -c 3 --group 1 --transform anscombe --sigma 2000",
    *(f"path steps.csv --factor-min 0.4 --factor-max 40 --format {name}" for name in _TABLE_FORMATS),
    "path groups.csv --group profile",
    "path genome.bedgraph --region chr2 --format json",
    *(f"simulate --n 6 --changes 1 --format {name}" for name in ("csv", "tsv", "parquet", "bedgraph")),
    "simulate hat --n 9 --noise ar1 --correlation 0.3 --seed 4 --signal --decimals 3",
    "simulate random --n 8 --changes 2 --noise t --df 4 --profiles 2",
    *(f"calibrate --n 50 --replicates 200 --format {name}" for name in ("tsv", "csv", "json", "gamma")),
    "calibrate --n 40 --replicates 100 --level 0.1 --sigma known --min-length 3 --noise t --seed 2",
    *(f"segment steps.csv --auto --confidence 0.95 --format {name}" for name in _TABLE_FORMATS),
    "segment genome.bedgraph --auto --shared-sigma --format changepoints",
    "segment genome.bedgraph --coordinates 0 --summed --format bed",
    "segment genome.bedgraph --input-format tsv --columns 3,4 --group 1 --position 2 --sort --changes 1",
    "segment steps.csv --keep-footer --keep-empty-lines --no-row-names",
    "path steps.csv --max-rows 3 --factor-min 0.1",
    *(f"inspect {name} --format json --head 3" for name in ("steps.csv", "genome.bedgraph", "data.parquet")),
    "segment absent.csv",
    "segment steps.csv --beta -1",
    "segment steps.csv --format seg",
]


def run(line):
    """The exit status and standard output, in a folder that holds the samples. Parquet comes back as JSON."""
    is_parquet = line.endswith("--format parquet")
    out = io.TextIOWrapper(io.BytesIO(), write_through=True)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        status = main(line.split() + ["-o", "out.parquet"] * is_parquet)
    if is_parquet:
        table = pq.read_table("out.parquet")
        return [status, json.dumps([list(map(str, table.schema.types)), table.to_pydict()])]
    return [status, out.buffer.getvalue().decode()]


def options():
    """Each command's flags, with how many words each takes and the choices that it offers."""
    return {
        name: {
            flag: [0 if param.is_flag else param.nargs, list(getattr(param.type, "choices", []))]
            for param in cli.get_command(None, name).params
            if isinstance(param, click.Option)
            for flag in param.opts + param.secondary_opts
        }
        for name in COMMANDS
    }


def parameters(thing):
    """Name, kind and default of each; nothing for what has no signature of its own."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def attributes(thing):
    if not inspect.isclass(thing):
        return []
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    names = {name for name in [*fields, *dir(thing)] if not name.startswith("_")}
    return sorted(names - set(dir(ValueError)) - set(dir(tuple)))


def public_names():
    """What each public module lists, or else defines: not what it only imports."""
    names = {}
    for module in (importlib.import_module(f"msfpop_cli{ending}") for ending in MODULES):
        source = inspect.getsource(module)
        defined = [
            name
            for name in vars(module)
            if any(f"\n{start}" in source for start in (f"def {name}(", f"class {name}", f"{name} = "))
        ]
        for name in {*getattr(module, "__all__", []), *defined}:
            if not name.startswith("_"):
                thing = getattr(module, name)
                names[f"{module.__name__}:{name}"] = [parameters(thing), attributes(thing)]
    return dict(sorted(names.items()))


def _write_json(path, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(folder):
    folder.mkdir()
    _write_json(folder / "options.json", options())
    _write_json(folder / "names.json", public_names())
    (folder / "segmentation.pickle").write_bytes(pickle.dumps(msfpop_cli.segment(PICKLED_VALUES), 4))
    with_noise = msfpop_cli.segment(PICKLED_VALUES, auto=True, confidence=0.9)
    (folder / "auto.pickle").write_bytes(pickle.dumps(with_noise, 4))
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)
        _write_json(folder / "printed.json", {line: run(line) for line in COMMAND_LINES})
        assert run(BATCH)[0] == 0
        shutil.copytree("segments", folder / "batch", ignore=shutil.ignore_patterns("lock"))
        for path in (folder / "batch" / ".msfpop").iterdir():
            path.write_text(path.read_text().replace(os.getcwd(), "FOLDER"))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
