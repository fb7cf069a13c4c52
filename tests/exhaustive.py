"""Slow, plain searches that share no code with the product, and random problems to give them."""

import math

import numpy as np

SHAPES = ("noise", "steps", "integers", "constant", "trend", "heavy", "zero runs", "spikes", "steep")


def price(lengths, alpha, beta, power):
    return alpha - beta * (np.asarray(lengths, float) ** power if power else np.log(lengths))


def cost_of(values, weights, changepoints, alpha, beta, power=0):
    weights = np.ones(len(values)) if weights is None else weights
    total = []
    for y, w in zip(np.split(values, changepoints), np.split(weights, changepoints), strict=True):
        y = y - y[np.argmax(w)]
        total += [np.sum(w * (y - np.average(y, weights=w)) ** 2), price(len(y), alpha, beta, power)]
    return math.fsum(total)


def last_segment_costs(values, weights, alpha, beta, power, min_length):
    """For each end in turn, the cost of every last segment, by its start."""
    n = len(values)
    weights = np.ones(n) if weights is None else weights
    weight, mean, squares = (np.zeros(n, np.longdouble) for _ in range(3))
    prices = price(np.arange(1, n + 1), alpha, beta, power)
    prices[: min_length - 1] = np.inf
    for end in range(1, n + 1):
        w, step = weights[end - 1], values[end - 1] - values[:end].astype(np.longdouble) - mean[:end]
        squares[:end] += step**2 * w * weight[:end] / (weight[:end] + w)
        weight[:end] += w
        mean[:end] += step * w / weight[:end]
        yield end, squares[:end] + prices[:end][::-1]


def best_cost(values, weights, alpha, beta, power=0, min_length=1):
    best = np.zeros(len(values) + 1, np.longdouble)
    for end, costs in last_segment_costs(values, weights, alpha, beta, power, min_length):
        best[end] = np.min(best[:end] + costs)
    return float(best[-1])


def best_costs_by_changes(values, weights, most, alpha, beta, power=0, min_length=1):
    best = np.full((most + 2, len(values) + 1), np.inf, np.longdouble)
    best[0, 0] = 0
    for end, costs in last_segment_costs(values, weights, alpha, beta, power, min_length):
        best[1:, end] = np.min(best[:-1, :end] + costs, axis=1)
    return best[1:, -1].astype(float)


def random_values(random, n, shape):
    noise = random.standard_normal(n)
    segment = np.cumsum(random.random(n) < random.choice([1, 3, 10, 40]) / n)
    levels = random.standard_normal(n + 1)[segment]
    return {
        "noise": lambda: noise * random.choice([0.1, 1, 1.5, 3]),
        "steps": lambda: noise + levels * random.choice([0.1, 0.3, 1, 3]),
        "integers": lambda: np.round(levels * 2) + random.integers(0, random.integers(1, 5), n),
        "constant": lambda: np.full(n, 3.7),
        "trend": lambda: np.linspace(0, random.choice([0.3, 3, 50]), n) + noise * random.choice([0, 0.1, 1]),
        "heavy": lambda: levels + random.standard_t(random.choice([1, 2, 4]), n),
        "zero runs": lambda: (noise + levels) * (segment % 2),
        "spikes": lambda: noise + levels + (random.random(n) < 3 / n) * random.choice([8, 100, 1e4]),
        "steep": lambda: noise + levels * random.choice([10, 100, 1e4]),
    }[shape]()


def random_options(random, n):
    """Keywords of `segment`."""
    options = {"sigma": 1}
    if random.random() < 0.4:
        options["weights"] = 10 ** (random.uniform(-1, 1, n) * random.choice([0.3, 0.3, 2, 6]))
    if random.random() < 0.4:
        options["min_length"] = min(int(random.choice([2, 3, random.integers(1, 51)])), n)
    if random.random() < 0.7:
        options["beta"] = random.choice([0, 0.5, 2.25, 6])
        options["gamma"] = random.choice([0, 0.5, 2.25, 3, 9, 60])
    if random.random() < 0.25:
        options["g"] = f"power:{random.choice([0.1, 0.5, 0.9])}"
    return options


def random_problem(seed, sizes):
    """Values, and the keywords of `segment` for them."""
    random = np.random.default_rng(seed)
    n = int(random.choice(sizes))
    options = random_options(random, n)
    return random_values(random, n, SHAPES[seed % len(SHAPES)]), options


def _mixed_part(random):
    n = int(random.choice([3, 40, 300, 700, 1200, 2500]) * random.uniform(0.5, 1))
    every, jump = random.choice([2, 5, 20, 60, 200]), random.choice([1.5, 3, 8, 30, 120])
    segment = np.cumsum(random.random(n) < 1 / every) if random.random() < 0.7 else np.arange(n) // every
    levels = jump * (random.standard_normal(n + 1)[segment] if random.random() < 0.5 else segment % 2)
    noise = random.standard_normal(n)
    kinds = [
        levels + noise,
        levels + noise,
        np.round(levels + noise),
        2 * np.round(levels / 2),  # equal steps, and so ties
        np.round(levels) * (segment % 2) + random.integers(0, 2, n),
        levels + random.standard_t(2, n),
        noise,
        np.zeros(n),
        np.arange(n) // random.choice([1, 3, 10]) * random.choice([0.25, 1, 4]),  # stairs, with ties too
    ]
    return kinds[random.integers(len(kinds))]


def mixed_problem(seed, n):
    """As `random_problem`, with stretches of frequent changes between quiet ones, and some huge jumps."""
    random = np.random.default_rng(seed)
    options, values = random_options(random, n), np.empty(0)
    if "weights" in options and random.random() < 0.4:
        options["weights"] = random.integers(1, 4, n).astype(float)  # which keep ties
    while len(values) < n:
        offset = random.choice([0, 0, 0, 0, 0, 0, 50, 1e3, 1e8])
        values = np.r_[values, _mixed_part(random) + offset]
    return values[:n] + random.choice([0, 0, 1e6]), options


def power_of(options):
    return float(options.get("g", "power:0").partition(":")[2])
