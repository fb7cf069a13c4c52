"""Prints the tables of docs/trends.md."""

import argparse
import math
import signal
from functools import partial

import numpy as np

from benchmarks.accuracy.kinds import NOISES, generator
from benchmarks.joint.speed import profile, seconds
from benchmarks.studies.tables import markdown
from msfpop_cli import segment
from msfpop_cli.common.arrays import Floats

_lines = partial(segment, trend=True)


def _skchange(values: Floats, most: int = 30) -> tuple[str, float]:
    """Its time, which grows with the cube of a segment's length; or ">" and the seconds allowed."""
    from skchange.detectors import PELT
    from skchange.interval_scorers import LinearTrendCost

    def give_up(*_: object) -> None:
        raise TimeoutError

    detector, column = PELT(LinearTrendCost(), penalty=3 * math.log(len(values))), values[:, None]
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(most)
    try:
        return "", seconds(lambda: detector.fit(column).predict(column), turns=1)[0]
    except TimeoutError:
        return ">", most
    finally:
        signal.alarm(0)


def speed() -> str:
    """Ratios of times on one thread, with sigma estimated."""
    body = []
    _skchange(profile(100, 1)[:, 0])  # compiles it
    for name, length in (("no change", 0), ("a change every 100", 100)):
        short, long, longer = (profile(n, 1, length)[:, 0] for n in (20_000, 10**6, 10**7))
        if length:  # a jump of one sigma is too faint for lines
            short, long, longer = (v + 3 * (np.arange(len(v)) // length % 2) for v in (short, long, longer))
        plain, own, tenfold = seconds(
            partial(segment, long), partial(_lines, long), partial(_lines, longer), turns=3
        )
        (over, theirs), ours = _skchange(short), seconds(partial(_lines, short))[0]
        body.append([name, f"{own / plain:.1f}", f"{over}{theirs / ours:,.0f}", f"{tenfold / own:.1f}"])
    return markdown(["profile", "over steps, 1e6", "skchange over ours, 2e4", "1e7 over 1e6"], body)


def alarms(draws: int = 200) -> str:
    """Percent of profiles with a change under --auto --trend / with a cycle under --auto."""
    lengths, body = (100, 1000, 10_000), []
    for kind, draw in NOISES.items():
        cells = []
        for n in lengths:
            rng = generator("trend", kind, n)
            profiles = [draw(rng, n) for _ in range(draws)]
            changes = np.mean([len(_lines(v + 0.1 * np.arange(n), auto=True).starts) > 1 for v in profiles])
            cycles = np.mean([len(segment(v, auto=True).cycles) for v in profiles])
            cells.append(f"{100 * changes:.1f} / {100 * cycles:.1f}")
        body.append([kind, *cells])
    return markdown(["noise", *(f"{n:,}" for n in lengths)], body)


def steep(n: int = 10**8) -> str:
    """Whether an added line moves any change of a long profile."""
    values = profile(n, 1)[:, 0] + 0.05 * (np.arange(n) // (n // 10) % 2)
    found, body = _lines(values).changepoints, []
    for slope in (1e-3, 1e3):
        again = _lines(values + slope * np.arange(n)).changepoints
        body.append([f"{slope:g}", len(again), np.array_equal(found, again)])
    return markdown(["sigmas a row", "changes", "the same"], body)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (speed, alarms, steep)}
    parser = argparse.ArgumentParser("python -m benchmarks.trends", description=__doc__)
    parser.add_argument("tables", nargs="+", choices=tables)
    for name in parser.parse_args().tables:
        print(f"## {name}\n\n{tables[name].__doc__}\n\n{tables[name]()}\n", flush=True)
