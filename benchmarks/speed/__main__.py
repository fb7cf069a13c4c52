"""Times the solver on one thread and prints Markdown tables of ratios.

`targets` sets msfpop beside skchange's FPOP and beside itself, `frequent` does so where changes are
frequent, and `peers` runs every installed contender.
"""

import argparse
import math
import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from msfpop_cli._core.engine import vector_set
from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.note_tally import counted

from . import profiles
from .contenders import FPOP, MSFPOP, SKCHANGE, Contender, Timed, installed, ours

MILLION = 10**6
QUICK_SECONDS = 0.7  # a contender this quick is timed again in turn with the others


def in_turns(runs: Sequence[Callable[[], Timed]], repeats: int) -> list[float]:
    """The least time of each. They take turns, so that a slow spell of the machine meets them all."""
    rounds = [[run()[0] for run in runs] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def _send_result(run: Callable[[], Timed], sender: Connection) -> None:
    os.setsid()  # so that stopping it stops its R too
    sender.send(run())


def within(limit: float, run: Callable[[], Timed]) -> Timed | None:
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_send_result, args=(run, sender))
    child.start()
    result = receiver.recv() if receiver.poll(limit) else None
    if result is None and child.exitcode:
        raise SystemExit("a contender failed")
    if result is None and child.pid:
        os.killpg(child.pid, signal.SIGKILL)
    child.join()
    return result


def print_row(*cells: object, header: bool = False) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    if header:
        print("|---" + "|--:" * (len(cells) - 1) + "|")


def short(number: float) -> str:
    return f"{number:,.0f}" if number >= 10 else f"{number:.1f}" if number >= 1 else f"{number:.2f}"


def targets(repeats: int) -> None:
    weighted = ours(weights=np.random.default_rng(1).uniform(0.5, 2, MILLION))
    print_row(
        "n = 1e6", "ns a value", "skchange (ns)", "times faster", "weights", "`--min-length 10`", header=True
    )
    for changes in (0, 1, 1000, 10_000):
        runs = (MSFPOP.run, SKCHANGE.run, weighted, ours(min_length=10))
        plain, peer, *variants = in_turns(
            [partial(run, profiles.steps(MILLION, changes)) for run in runs], repeats
        )
        cells = [short(plain * 1e3), short(peer * 1e3), short(peer / plain)]
        print_row(counted(changes, "change"), *cells, *(f"{plain / variant:.2f}" for variant in variants))
    print()
    print_row("n = 1e6", "ns a value", "time over pure noise", "the same, with weights", header=True)
    pure = profiles.noise(MILLION)
    for name, make in profiles.SHAPES.items():
        runs = [partial(run, values) for run in (MSFPOP.run, weighted) for values in (make(MILLION), pure)]
        times = in_turns(runs, max(repeats // 3, 1))
        print_row(name, short(times[0] * 1e3), short(times[0] / times[1]), short(times[2] / times[3]))
    print()
    print_row("growth", "ns a value, n = 1e6", "n = 1e8", "ratio", header=True)
    for name, length in {"no change": math.inf, "a change every 1,000": 1000}.items():
        large = profiles.steps(100 * MILLION, int(100 * MILLION / length))
        # A hundred short runs, so that both sizes are timed over as long a spell.
        pieces = partial(lambda parts: (sum(MSFPOP.run(part)[0] for part in parts), []), np.split(large, 100))
        small, whole = in_turns([pieces, partial(MSFPOP.run, large)], 3)
        print_row(name, short(small * 10), short(whole * 10), f"{whole / small:.2f}")
    print()
    print_row("`--changes 50`, n = 1e6", "seconds", header=True)
    for changes in (0, 50, 1000):
        print_row(f"{changes:,} true changes", short(ours(changes=50)(profiles.steps(MILLION, changes))[0]))


def frequent(files: list[str], repeats: int) -> None:
    cases = {
        f"jump of {jump} every {every:,}": profiles.steps(MILLION, MILLION // every - 1, jump)
        for jump, every in profiles.FREQUENT_CHANGES
    }
    cases |= dict(map(profiles.from_file, files))
    print_row("profile", "ns a value", "skchange (ns)", "times faster", "weights", header=True)
    for name, values in cases.items():
        weighted = ours(weights=np.random.default_rng(1).uniform(0.5, 2, len(values)))
        times = in_turns([partial(run, values) for run in (MSFPOP.run, SKCHANGE.run, weighted)], repeats)
        plain, peer, variant = (seconds * 1e9 / len(values) for seconds in times)
        print_row(name, short(plain), short(peer), short(peer / plain), f"{plain / variant:.2f}")


def race(contenders: list[Contender], values: Floats, limit: float, repeats: int) -> list[Timed | None]:
    results = [within(limit, partial(contender.run, values)) for contender in contenders]
    quick = {
        place: result[1]
        for place, result in enumerate(results)
        if result and result[0] < QUICK_SECONDS and not contenders[place].name.startswith("R ")
    }
    times = in_turns([partial(contenders[place].run, values) for place in quick], repeats)
    for (place, changepoints), seconds in zip(quick.items(), times, strict=True):
        results[place] = seconds, changepoints
    return results


def peers(files: list[str], limit: float, repeats: int, picture: Path | None) -> None:
    contenders = installed()
    for contender in contenders:
        contender.run(profiles.noise(1000))  # imports, and skchange's compilation
    grid = {10**5: (1, 10, 100, 1000), MILLION: (1, 100, 1000, 10_000)}
    cases = {
        f"{n:.0e}, {counted(k, 'change')}".replace("+0", ""): profiles.steps(n, k)
        for n in grid
        for k in grid[n]
    }
    on_grid = list(cases)
    cases |= {f"1e5, {name}": make(10**5) for name, make in profiles.SHAPES.items()}
    cases |= dict(map(profiles.from_file, files))
    print_row(
        "profile", "msfpop (ns a value)", *(contender.name for contender in contenders[1:]), header=True
    )
    print_row("criterion", *(contender.criterion for contender in contenders))
    speeds: dict[str, list[float]] = {}
    for name, values in cases.items():
        results = race(contenders, values, limit, repeats)
        base, answers = results[0][0] if results[0] else limit, {}
        cells = []
        for contender, result in zip(contenders, results, strict=True):
            # MSFPOP and FPOP come first, and give each criterion's answer.
            differs = result and answers.setdefault(contender.criterion, result[1]) != result[1]
            cells.append(
                short(result[0] / base) + " ≠" * bool(differs) if result else f">{short(limit / base)}"
            )
        print_row(name, short(base * 1e9 / len(values)), *cells[1:])
        speeds[name] = [result[0] * 1e9 / len(values) if result else math.nan for result in results]
    if picture:
        _draw(contenders, grid, [speeds[name] for name in on_grid], picture)


def _draw(
    contenders: list[Contender], grid: dict[int, tuple[int, ...]], speeds: list[list[float]], file: Path
) -> None:
    from matplotlib.figure import Figure

    figure, rows = Figure(figsize=(9, 3.8), layout="constrained"), iter(speeds)
    for axes, (n, changes) in zip(figure.subplots(1, len(grid), sharey=True), grid.items(), strict=True):
        for contender, line in zip(contenders, zip(*(next(rows) for _ in changes), strict=True), strict=True):
            style = "o-" if contender.criterion == "multiscale" else "s--"
            width = 2.5 if contender in (MSFPOP, FPOP) else 1
            axes.loglog(changes, line, style, label=contender.name.strip("`"), linewidth=width, markersize=4)
        axes.set(title=f"n = {n:,}", xlabel="true changes")
    figure.axes[0].set_ylabel("nanoseconds a value")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(file, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument("part", nargs="?", choices=["targets", "frequent", "peers"], help="by default all")
    parser.add_argument("--file", action="append", default=[], metavar="PATH[:COLUMN]", help="a real profile")
    parser.add_argument("--limit", type=float, default=10, help="seconds after which a contender is stopped")
    parser.add_argument("--repeats", type=int, default=15)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the paper's grid")
    options = parser.parse_args()
    print(f"Vector instructions: {vector_set()}\n")
    if options.part in (None, "targets"):
        targets(options.repeats)
        print()
    if options.part in (None, "frequent"):
        frequent(options.file, options.repeats)
        print()
    if options.part in (None, "peers"):
        peers(options.file, options.limit, max(options.repeats // 3, 1), options.plot)


if __name__ == "__main__":
    main()
