"""Aligned reads of a small genome whose copy numbers are known."""

import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

DEPTH, READ = 30, 100
CENTROMERE = ("chr1", 500_000, 650_000, 0)
COPIES = [
    ("chr1", 0, 100_000, 2),
    ("chr1", 100_000, 160_000, 1),
    ("chr1", 160_000, 250_000, 2),
    ("chr1", 250_000, 310_000, 3),
    ("chr1", 310_000, 380_000, 2),
    ("chr1", 380_000, 400_000, 0),
    ("chr1", 400_000, 500_000, 2),
    CENTROMERE,
    ("chr1", 650_000, 800_000, 2),
    ("chr2", 0, 200_000, 2),
    ("chr3", 0, 30_000, 0),  # without a single read
]
LENGTHS = {name: end for name, _, end, _ in COPIES}


def write_bam(path, stretches, rng):
    """Pairs of reads, from fragments of about 350 bases."""
    lines = [f"@SQ\tSN:{name}\tLN:{length}" for name, length in LENGTHS.items()]
    for name, low, high, copies in stretches:
        length = LENGTHS[name]
        # Fragments overhang a chromosome's ends, or its first and last windows would be true losses.
        low, high = low or -500, high + 500 * (high == length)
        count = rng.poisson((high - low) * DEPTH * copies / (4 * READ))
        sizes = rng.normal(350, 40, count).clip(2 * READ).astype(int)
        starts = rng.integers(low, high, count) - sizes // 2
        for start, size in zip(starts.tolist(), sizes.tolist(), strict=True):
            label, left, right = f"r{len(lines)}", start + 1, start + size - READ + 1
            for flag, at, mate, span in ((99, left, right, size), (147, right, left, -size)):
                if bases := max(min(at + READ, length + 1) - max(at, 1), 0):
                    place = f"{name}\t{max(at, 1)}\t60\t{bases}M\t=\t{max(mate, 1)}\t{span}"
                    lines.append(f"{label}\t{flag}\t{place}\t*\t*")
    subprocess.run(["samtools", "sort", "-o", path], input="\n".join(lines) + "\n", text=True, check=True)
    subprocess.run(["samtools", "index", path], check=True)


def write_bed(path, rows):
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


@pytest.fixture(scope="session")
def genome(tmp_path_factory):
    """A folder with the files that the recipes start from, and the truth."""
    if not shutil.which("samtools"):
        pytest.skip("samtools is not on PATH")
    folder, rng = tmp_path_factory.mktemp("genome"), np.random.default_rng(0)
    mappable = [stretch for stretch in COPIES if stretch != CENTROMERE]
    write_bam(folder / "sample.bam", mappable, rng)
    write_bam(folder / "normal.bam", [(*stretch[:3], 2) for stretch in mappable], rng)
    targets = [
        (name, start, start + int(rng.integers(150, 600)), f"gene{start // 20_000}")
        for name, low, high, _ in mappable
        for start in range(low + 400, high - 900, 1000)
    ]
    write_bed(folder / "targets.bed", targets)
    write_bed(folder / "gaps.bed", [CENTROMERE[:3]])
    return SimpleNamespace(folder=folder, copies=COPIES, centromere=CENTROMERE, depth=DEPTH)


@pytest.fixture(scope="session")
def cnr(genome):
    """Adds sample.cnr, as CNVkit makes it against a flat reference."""
    if not shutil.which("cnvkit.py"):
        pytest.skip("cnvkit.py is not on PATH")
    (genome.folder / "none.bed").touch()
    for step in (
        "coverage sample.bam targets.bed -o on.cnn",
        "coverage sample.bam none.bed -o off.cnn",
        "reference -t targets.bed -a none.bed -o flat.cnn",
        "fix on.cnn off.cnn flat.cnn --no-edge -o sample.cnr",
    ):
        subprocess.run(["cnvkit.py", *step.split()], cwd=genome.folder, check=True)
