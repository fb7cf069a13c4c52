"""The slope heuristic (Birgé and Massart; Arlot 2019) as an estimate of sigma.

As the penalty's factor falls the number of segments grows, slowly while they are real and fast once they fit noise.
The minimal penalty is where that number passes a threshold, and the right penalty is twice the minimal one.
"""

import math
from dataclasses import replace

from msfpop_cli.arrays import Progress
from msfpop_cli.model import Model
from msfpop_cli.preparation import Signal
from msfpop_cli.solving import best_bounds

VALUES_PER_SEGMENT = 100
FEWEST_SEGMENTS = 5


def slope_sigma(signal: Signal, model: Model, progress: Progress | None = None) -> float:
    n = len(signal.values)
    guess = signal.estimate("mad")
    if not guess > 0:
        return guess
    plain = Model(beta=2.25)
    penalty, most = plain.penalty(n), max(n // VALUES_PER_SEGMENT, FEWEST_SEGMENTS)
    low, high = guess / 64, guess * 4096
    while high > 1.002 * low:
        sigma = math.sqrt(low * high)
        if len(best_bounds(signal.values, signal.weights, sigma, penalty, plain, None, progress)) - 1 > most:
            low = sigma
        else:
            high = sigma
    return math.sqrt(2) * high
