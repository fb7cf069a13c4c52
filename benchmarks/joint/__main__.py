"""Prints the tables of docs/joint.md. Set OPENBLAS_NUM_THREADS=1 for the timings."""

import argparse

from . import accuracy, speed

TABLES = {
    "speed": speed.beside_one_column,
    "ruptures": speed.beside_ruptures,
    "growth": speed.growth,
    "alarms": accuracy.alarms_table,
    "power": accuracy.power_table,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.joint", description=__doc__)
    parser.add_argument("tables", nargs="+", choices=TABLES)
    for name in parser.parse_args().tables:
        print(f"## {name}\n\n{TABLES[name].__doc__}\n\n{TABLES[name]()}\n", flush=True)


if __name__ == "__main__":
    main()
