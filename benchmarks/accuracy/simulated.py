"""The simulated studies. Each gives a table, and takes the number of draws for profiles of up to 10,000."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.studies.tables import markdown
from msfpop_cli import segment
from msfpop_cli.common.arrays import Floats
from msfpop_cli.noise import MISFIT

from .kinds import DESIGNS, NOISES, Noise, generator, hat, signal

LENGTHS = (1000, 10_000)
LEVEL = 0.95


def _draws(study: str, kind: str, means: Floats, draws: int) -> Iterator[Floats]:
    rng = generator(study, kind, len(means), np.count_nonzero(np.diff(means)))
    return (means + NOISES[kind](rng, len(means)) for _ in range(draws))


def _scaled(draws: int, n: int) -> int:
    """Ten times as many for short profiles, which cost little, and fewer for long ones."""
    return max(10 * draws if n <= 1000 else draws if n <= 100_000 else draws // 2, 1)


def _percents(*shares: float, digits: int = 0) -> str:
    return " / ".join(f"{100 * share:.{digits}f}" for share in shares)


def share_right(kind: str, design: str, n: int, draws: int, auto: bool = True) -> float:
    """Right is the true number of changes, to within 5%."""
    means, changes = signal(design, n)
    counts = [len(segment(y, auto=auto).changepoints) for y in _draws("right", kind, means, draws)]
    return float(np.mean(np.abs(np.array(counts) - len(changes)) <= 0.05 * len(changes)))


def kinds_table(draws: int) -> str:
    """% right with no change / 4 changes / a change every 100 values."""
    runs = [(n, auto) for auto in (True, False) for n in LENGTHS]
    body = [
        [kind, *(_percents(*(share_right(kind, d, n, draws, auto) for d in DESIGNS)) for n, auto in runs)]
        for kind in NOISES
    ]
    return markdown(["noise", *(f"{'`--auto`' if auto else 'default'}, {n:,}" for n, auto in runs)], body)


def shares_with(changes: int, means: Floats, draws: int) -> Floats:
    """With --auto and without, on the same independent noise."""
    profiles = _draws("count", "independent", means, draws)
    return np.mean(
        [[len(segment(y, auto=auto).changepoints) == changes for auto in (True, False)] for y in profiles], 0
    )


def _beside_default(rows: list[tuple[int, int, Floats]]) -> str:
    body = [[f"{n:,}", f"{draws:,}", *(_percents(s, digits=1) for s in shares)] for n, draws, shares in rows]
    return markdown(["n", "draws", "`--auto`", "default"], body)


def alarms_table(draws: int) -> str:
    """% of profiles of independent noise that show a change."""
    counts = {n: _scaled(draws, n) for n in (5, 10, 20, 50, 100, 1000, 10**4, 10**5, 10**6)}
    return _beside_default([(n, k, 1 - shares_with(0, np.zeros(n), k)) for n, k in counts.items()])


def hat_table(draws: int) -> str:
    """% of balanced hats in independent noise that get exactly two changes."""
    counts = {200: 10 * draws, 1000: 10 * draws, 10**4: 5 * draws, 10**5: 2 * draws}
    return _beside_default([(n, k, shares_with(2, hat(n), k)) for n, k in counts.items()])


def crowds_table(draws: int) -> str:
    """Changes found with --auto / by default, among 5,000 values at random levels in independent noise."""
    spreads, body = (1, 2, 4, 10), []
    for length in (5, 20, 50, 100, 500):
        rng, cells = generator("crowds", length), []
        for spread in spreads:
            profiles = np.repeat(rng.normal(0, spread, (max(draws // 4, 1), 5000 // length)), length, 1)
            profiles += rng.standard_normal(profiles.shape)
            counts = ([len(segment(y, auto=auto).changepoints) for y in profiles] for auto in (True, False))
            cells.append(" / ".join(f"{np.mean(found):.0f}" for found in counts))
        body.append([length, 5000 // length - 1, *cells])
    return markdown(["length", "changes", *(f"spread {spread}" for spread in spreads)], body)


SKEWED: dict[str, tuple[Noise, float]] = {
    "Poisson, mean 2": (lambda rng, n: rng.poisson(2, n).astype(np.float64), 2),
    "exponential": (lambda rng, n: rng.exponential(size=n), 1),
    "log-normal": (lambda rng, n: rng.lognormal(size=n), math.exp(0.5)),
}


def skewed_means(kind: str, n: int, draws: int) -> tuple[float, float]:
    """The share by which --auto's mean is off the plain one, and that of intervals that hold the true one."""
    (noise, true), rng = SKEWED[kind], generator("skew", kind, n)
    profiles = [noise(rng, n) for _ in range(draws)]
    found: Any = [segment(values, auto=True, changes=0, confidence=LEVEL) for values in profiles]
    bias = np.mean([one.means[0] for one in found]) / np.mean(profiles) - 1
    return float(bias), float(np.mean([one.mean_low[0] <= true <= one.mean_high[0] for one in found]))


def skew_table(draws: int) -> str:
    """% by which --auto's mean of skewed values is off their plain mean / % of intervals that cover."""
    lengths = (100, *LENGTHS)
    body = [[kind, *(_percents(*skewed_means(kind, n, draws), digits=1) for n in lengths)] for kind in SKEWED]
    return markdown(["noise", *(f"{n:,}" for n in lengths)], body)


def coverage(
    kind: str, design: str, n: int, draws: int, is_weighted: bool = False, **options: Any
) -> tuple[float, float]:
    """The shares of true places and means in their intervals, where the number of changes is right."""
    means, changes = signal(design, n)
    weights = generator("weights", n).uniform(0.25, 4, n) if is_weighted else None
    levels, places_in, means_in = means[np.append(0, changes)], [], []
    for y in _draws("coverage", kind, means, draws):
        values = y if weights is None else means + (y - means) / np.sqrt(weights)
        found: Any = segment(values, weights=weights, confidence=LEVEL, **options)
        if len(found.changepoints) == len(changes):
            places_in += list((found.start_low[1:] <= changes) & (changes <= found.start_high[1:]))
            means_in += list((found.mean_low <= levels) & (levels <= found.mean_high))
    return float(np.mean(places_in or np.nan)), float(np.mean(means_in or np.nan))


def coverage_table(draws: int) -> str:
    """% of 95% intervals that hold the true place / the true mean."""
    runs: dict[str, tuple[str, dict[str, bool]]] = {
        "independent, default": ("independent", {}),
        "weighted, default": ("independent", {"is_weighted": True}),
        "weighted": ("independent", {"is_weighted": True, "auto": True}),
        **{kind: (kind, {"auto": True}) for kind in NOISES},
    }
    settings = [("few", 200), *((design, n) for n in LENGTHS for design in ("few", "many"))]
    body = [
        [name, *(_percents(*coverage(kind, design, n, draws, **options)) for design, n in settings)]
        for name, (kind, options) in runs.items()
    ]
    return markdown(["noise", *(f"{design}, {n:,}" for design, n in settings)], body)


def share_noted(kind: str, design: str, n: int, draws: int) -> float:
    profiles = _draws("note", kind, signal(design, n)[0], draws)
    return float(np.mean([any(note.kind == MISFIT for note in segment(y).notes) for y in profiles]))


def note_table(draws: int) -> str:
    """% of profiles that get the note which suggests --auto."""
    counts = {
        20: 5 * draws,
        100: 5 * draws,
        1000: draws,
        10**4: draws,
        10**5: draws // 10,
        10**6: draws // 40,
    }
    runs = [("independent", design) for design in (*DESIGNS, "dense")]
    runs += [(kind, "few") for kind in NOISES if kind != "independent"]
    body = [
        [
            kind,
            design,
            *(_percents(share_noted(kind, design, n, max(k, 1)), digits=1) for n, k in counts.items()),
        ]
        for kind, design in runs
    ]
    return markdown(["noise", "changes", *(f"{n:,}" for n in counts)], body)
