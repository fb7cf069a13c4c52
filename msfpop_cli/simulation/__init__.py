"""Seeded profiles whose true changes are known."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from msfpop_cli.simulation.drawing import (
        CHUNK,
        Seed,
        Simulation,
        Truth,
        autoregress,
        draw,
        draw_chunks,
        draw_truth,
        simulate,
    )

__all__ = [
    "CHUNK",
    "Seed",
    "Simulation",
    "Truth",
    "autoregress",
    "draw",
    "draw_chunks",
    "draw_truth",
    "simulate",
]


def __getattr__(name: str) -> object:
    """Loads numpy on first use, since `msfpop --help` comes through here for the scenarios."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.drawing"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
