"""Runs the studies, draws their figures and prints their tables. `--help` lists the options."""

import argparse
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from . import figures, noise_levels, rates, tables, twelve
from .rates import Row
from .rival import Mosum

# Replicates at --scale 1, by n.
CALIBRATION = {100: 1000, 1000: 1000, 10_000: 1000, 100_000: 300, 250_000: 200}
DEFAULTS = {100: 5000, 1000: 5000, 10_000: 3000, 100_000: 1000, 250_000: 500}
POWER = {1000: 300, 10_000: 200, 100_000: 100}
BALANCED = 1000
NOISE = {1000: 200, 10_000: 100}
# By whether the scenario is stretched: for Ms.FPOP and FPOP, and for MOSUM, which is far slower.
TWELVE = {False: (100, 20), True: (50, 3)}

Scaled = Callable[[int], int]


def _calibration(scaled: Scaled, folder: Path) -> Iterator[Row]:
    for n, replicates in CALIBRATION.items():
        yield from rates.calibration(n, scaled(replicates))


def _defaults(scaled: Scaled, folder: Path) -> Iterator[Row]:
    for n, replicates in DEFAULTS.items():
        yield rates.default_false_alarms(n, scaled(replicates))


def _power(scaled: Scaled, folder: Path) -> Iterator[Row]:
    for shape in rates.SHAPES:
        for n, replicates in POWER.items():
            *unbalanced, balanced = rates.places(shape, n)
            yield from (rates.power(shape, n, at, scaled(replicates)) for at in unbalanced)
            yield rates.power(shape, n, balanced, scaled(BALANCED))


def _twelve(scaled: Scaled, folder: Path) -> Iterator[Row]:
    with closing(Mosum(folder)) as mosum:
        found = f"mosum {mosum.version}" if mosum.version else "no R package mosum: MOSUM is left out"
        print(found, file=sys.stderr)
        for stretched, (ours, theirs) in TWELVE.items():
            yield from twelve.run(stretched, scaled(ours), mosum if mosum.version else None, scaled(theirs))


def _noise(scaled: Scaled, folder: Path) -> Iterator[Row]:
    for n, replicates in NOISE.items():
        for noise in noise_levels.NOISES:
            for signal in noise_levels.SIGNALS:
                yield from noise_levels.run(n, noise, signal, scaled(replicates))


STUDIES = {
    "calibration": (_calibration, tables.calibration, figures.calibration),
    "defaults": (_defaults, tables.defaults, None),
    "power": (_power, tables.power, figures.power),
    "twelve": (_twelve, tables.twelve, figures.twelve),
    "noise": (_noise, tables.noise, None),
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.studies", description="The statistical studies.")
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"{', '.join(STUDIES)}; by default all")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every number of replicates")
    parser.add_argument("--out-dir", type=Path, default=Path("build/studies"), help="default: %(default)s")
    parser.add_argument("--redraw", action="store_true", help="reuse the results in --out-dir")
    arguments = parser.parse_args()
    if set(arguments.studies) - set(STUDIES) or not 0 < arguments.scale < 1e6:
        parser.error(f"the studies are {', '.join(STUDIES)}, and --scale is a number above 0")
    arguments.out_dir.mkdir(parents=True, exist_ok=True)
    for name in arguments.studies or STUDIES:
        run, table, figure = STUDIES[name]
        results = arguments.out_dir / f"{name}.jsonl"
        if not (arguments.redraw and results.exists()):
            print(f"running {name}", file=sys.stderr)
            found = run(lambda count: max(1, round(count * arguments.scale)), arguments.out_dir)
            results.write_text("".join(json.dumps(row) + "\n" for row in found))
        rows = [json.loads(line) for line in results.read_text().splitlines()]
        print(f"## {name}\n\n{table(rows)}\n", flush=True)
        if figure:
            figures.save(figure(rows), arguments.out_dir / f"{name}.png")


if __name__ == "__main__":
    main()
