"""The low-pass filter before a fit, and what it does to a mode."""

import math
from typing import NamedTuple

import numpy as np

from emt.compiled import separate
from emt.waveform.arrays import Complex
from emt.waveform.simulated.kernels.complex_numbers import exponential, product, quotient


class Filter(NamedTuple):
    """Moving averages in cascade, and the points that are kept of their output."""

    sample_s: float
    lead_s: float
    box: int  # samples in one average
    stages: int
    stride: int  # samples from one point to the next

    @property
    def step_s(self) -> float:
        return self.stride * self.sample_s

    def gain(self, poles: Complex) -> Complex:
        return np.array([first_point(self, pole) for pole in poles.tolist()], complex)


@separate
def first_point(filter: Filter, pole: complex) -> complex:
    """Of a mode that is 1 at t = 0."""
    real = pole.real * filter.sample_s - 1e-30  # so that a constant does not give 0 / 0
    imaginary, box = pole.imag * filter.sample_s, filter.box
    total = quotient(_expm1(box * real, box * imaginary), _expm1(real, imaginary))  # geometric
    point = exponential(pole, filter.lead_s)
    for _ in range(filter.stages):
        point = product(point, complex(total.real / box, total.imag / box))
    return point


@separate
def _expm1(real: float, imaginary: float) -> complex:
    half = math.sin(0.5 * imaginary)
    along = math.expm1(real) * math.cos(imaginary) - 2 * half * half
    return complex(along, math.exp(real) * math.sin(imaginary))
