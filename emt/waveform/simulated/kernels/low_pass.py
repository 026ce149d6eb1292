"""The low-pass filter before a fit, and what it does to a mode."""

import math
from typing import NamedTuple

import numpy as np

from emt.compiled import separate
from emt.waveform.arrays import Complex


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
    step = pole * filter.sample_s - 1e-30  # so that a constant does not give 0 / 0
    # A geometric series.
    average = _expm1(filter.box * step) * reciprocal(filter.box * _expm1(step))
    point = exponential(pole * filter.lead_s)
    for _ in range(filter.stages):
        point *= average
    return point


@separate
def exponential(z: complex) -> complex:
    size = math.exp(z.real)
    return complex(size * math.cos(z.imag), size * math.sin(z.imag))


@separate
def reciprocal(z: complex) -> complex:
    square = z.real * z.real + z.imag * z.imag
    return complex(z.real / square, -z.imag / square)


@separate
def _expm1(z: complex) -> complex:
    half = math.sin(0.5 * z.imag)
    real = math.expm1(z.real) * math.cos(z.imag) - 2 * half * half
    return complex(real, math.exp(z.real) * math.sin(z.imag))
