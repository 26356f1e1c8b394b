"""Seeded random numbers, and the arithmetic that the simulator's parts share."""

import numpy as np

from fishsteps.arrays import Floats


def stream(seed: int, purpose: str, fleet: str = "") -> np.random.Generator:
    """Random numbers for one purpose, so that a change of sampling leaves the stock alone."""
    return np.random.default_rng([seed, *f"{fleet}{purpose}".encode()])


def lognormal(random: np.random.Generator, cv: float, shape: tuple[int, ...]) -> Floats:
    """Factors with mean 1 and the given coefficient of variation."""
    variance = np.log1p(cv**2)
    return np.exp(np.sqrt(variance) * random.standard_normal(shape) - variance / 2)


def ratio(part: Floats, whole: Floats, otherwise: Floats | float = 0.0) -> Floats:
    return np.divide(part, whole, out=np.full(part.shape, otherwise), where=whole > 0)


def to_figures(values: Floats, figures: int) -> Floats:
    """Rounded as a file would hold them."""
    return np.array([float(f"{each:.{figures}g}") for each in values.ravel()])
