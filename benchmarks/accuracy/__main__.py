"""Prints the tables of docs/accuracy.md. `--help` lists the options."""

import argparse
from pathlib import Path

from . import cost, events, labelled, methods, simulated

STUDIES = {
    "kinds": simulated.kinds_table,
    "events": events.events_table,
    "alarms": simulated.alarms_table,
    "hat": simulated.hat_table,
    "crowds": simulated.crowds_table,
    "skew": simulated.skew_table,
    "coverage": simulated.coverage_table,
    "note": simulated.note_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.accuracy", description="How often msfpop is right."
    )
    names = f"{', '.join(STUDIES)} or cost"
    parser.add_argument("parts", nargs="+", metavar="PART", help=f"a folder of labelled data, or {names}")
    parser.add_argument("--draws", type=int, default=200, help="for each cell; default: %(default)s")
    parser.add_argument("--lengths", type=float, nargs="+", default=[1e6, 1e8], metavar="N", help="for cost")
    arguments = parser.parse_args()
    if arguments.draws < 1 or min(arguments.lengths) < 5:
        parser.error("--draws must be 1 or more, and --lengths 5 or more")
    for part in arguments.parts:
        if part in STUDIES:
            table = f"{STUDIES[part].__doc__}\n\n{STUDIES[part](arguments.draws)}"
        elif part == "cost":
            table = cost.table([int(n) for n in arguments.lengths])
        elif sets := labelled.read_sets(Path(part)):
            table = labelled.table(sets, methods.installed())
        else:
            files = ", or ".join(" and ".join(pair) for pair in labelled.SETS.values())
            parser.error(f"{part} is not {names}, nor a folder that holds {files}")
        print(f"## {part}\n\n{table}\n", flush=True)


if __name__ == "__main__":
    main()
