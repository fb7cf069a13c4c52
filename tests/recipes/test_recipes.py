"""Runs the commands of docs/recipes.md as they stand there. A recipe is skipped without its tools."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

PROJECT = Path(__file__).resolve().parents[2]
RECIPES = re.findall(r"```sh\n(.*?)```", (PROJECT / "docs" / "recipes.md").read_text(), re.DOTALL)
FRACTIONS_RECIPE = RECIPES.pop()
LOCUS = ("chr1", 50_000, 450_000)
WINDOW_SLACK = 2000  # bases
TARGET_SLACK = 3000  # a target has few reads, so one or two beside a change may look like its other side


def run(script):
    command = f'msfpop() {{ {shlex.quote(sys.executable)} -m msfpop_cli "$@"; }}\n{script}'
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(["bash", "-eo", "pipefail", "-c", command], capture_output=True, env=environment)
    assert done.returncode == 0, done.stderr.decode()


def segments_in(name, depth):
    """Chromosome, start, end and copies."""
    rows = [line.split("\t") for line in Path(name).read_text().splitlines()]
    if name.endswith(".seg"):
        return [(row[1], int(row[2]), int(row[3]), 2 * 2 ** float(row[5])) for row in rows[1:]]
    if name.endswith(".cns"):
        return [(row[0], int(row[1]), int(row[2]), 2 * 2 ** float(row[4])) for row in rows[1:]]
    return [(row[0], int(row[1]), int(row[2]), 2 * float(row[-1]) / depth) for row in rows]


def truth_for(output, recipe, genome):
    if output.startswith("locus"):
        name, low, high = LOCUS
        inside = [row for row in genome.copies if row[0] == name and row[1] < high and row[2] > low]
        return [(name, max(start, low), min(end, high), copies) for _, start, end, copies in inside]
    if output.startswith("covered"):
        return [row for row in genome.copies if row[3]]
    return [row for row in genome.copies if row != genome.centromere or "--max-gap" not in recipe]


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: "-".join(re.findall(r"\w+", recipe)[:5]))
def test_a_recipe_finds_the_loss_the_gain_and_the_deletion(recipe, genome, request):
    for tool in re.findall(r"^(?!msfpop)\S+", recipe, re.MULTILINE):
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not on PATH")
    if "--plot" in recipe:
        pytest.importorskip("matplotlib")
    if "sample.cnr" in recipe:
        request.getfixturevalue("cnr")
    for path in genome.folder.iterdir():
        Path(path.name).symlink_to(path)
    run(recipe)
    outputs = re.findall(r"msfpop segment .*-o (\S+)", recipe)
    assert len(outputs) == recipe.count("msfpop ") > 0
    slack = TARGET_SLACK if re.search(r"targets\.bed|\.cnr", recipe) else WINDOW_SLACK
    for output in outputs:
        found, truth = segments_in(output, genome.depth), truth_for(output, recipe, genome)
        assert [row[0] for row in found] == [row[0] for row in truth], found
        assert [row[1:3] for row in found] == [pytest.approx(row[1:3], abs=slack) for row in truth]
        assert [row[3] for row in found] == pytest.approx([row[3] for row in truth], abs=0.15)
    if "cnvkit.py call" in recipe:
        header, *calls = (line.split("\t") for line in Path("sample.call.cns").read_text().splitlines())
        assert [int(call[header.index("cn")]) for call in calls] == [row[3] for row in truth]


def test_only_aa_lists_a_chromosome_without_reads(genome):
    for option, is_listed in (("-a", False), ("-aa", True)):
        depths = subprocess.check_output(["samtools", "depth", option, genome.folder / "sample.bam"])
        assert (b"chr3" in depths) == is_listed


def test_the_allele_fractions_show_a_loss_that_keeps_the_copy_number():
    if not (shutil.which("bcftools") and shutil.which("bedtools")):
        pytest.skip("bcftools or bedtools is not on PATH")
    rng = np.random.default_rng(0)
    bins = ["chromosome\tstart\tend\tgene\tdepth\tlog2\tweight"]
    sites = [
        "##fileformat=VCFv4.2",
        "##contig=<ID=chr1>",
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Allelic depths">',
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tnormal\ttumour",
    ]
    for place in range(900):
        level, minor = [(0, 0.5), (0, 0.15), (-0.6, 0.25)][place // 300]
        bins.append(f"chr1\t{place * 1000}\t{place * 1000 + 500}\tG\t90\t{rng.normal(level, 0.15):.4f}\t0.9")
        is_heterozygous = rng.random() < 0.5
        other = rng.binomial(100, rng.choice([minor, 1 - minor]) if is_heterozygous else 0.99)
        calls = "0/1:50,50" if is_heterozygous else "1/1:0,100", f"0/1:{100 - other},{other}"
        sites.append(
            "\t".join(["chr1", str(place * 1000 + 99), ".", "A", "G", ".", ".", ".", "GT:AD", *calls])
        )
    Path("tumour.cnr").write_text("\n".join(bins) + "\n")
    Path("pair.vcf").write_text("\n".join(sites) + "\n")
    run(FRACTIONS_RECIPE)
    header, *rows = (line.split("\t") for line in Path("tumour.cns").read_text().splitlines())
    assert [int(row[1]) for row in rows] == pytest.approx([0, 300_000, 600_000], abs=6000)
    assert [float(row[header.index("baf")]) for row in rows] == pytest.approx([0.5, 0.15, 0.25], abs=0.02)
