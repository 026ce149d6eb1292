"""A quantity at any inception angle, from runs at a few.

The first axis holds the runs. One run stands for its own angle alone. An even number n of runs lie
180°/n apart, from 0 on. Half a cycle later every current has the other sign, so it holds only odd
harmonics of the angle, and n runs give those below n. Two runs give cos θ and sin θ, which is all
that a linear network has.
"""

from functools import cache

import numpy as np

from emt.waveform.arrays import Complex, Real

FINE_RAD = np.radians(np.arange(180.0))  # a maximum between two of these is missed by 4e-5
_QUADRATURE_RAD = np.radians([0.0, 90.0])


def run_angles_deg(count: int) -> list[float]:
    return [180 * k / count for k in range(count)]


def weights_at(count: int, angles_rad: Real) -> Real:
    """(angles, runs)."""
    if count == 1:
        return np.ones((len(angles_rad), 1))
    if count == 2:
        return np.cos(angles_rad[:, None] - _QUADRATURE_RAD)
    apart = angles_rad[:, None] - np.radians(run_angles_deg(count))
    return 2 / count * np.cos(apart[:, :, None] * np.arange(1, count, 2)).sum(axis=2)


@cache
def fine_weights(count: int) -> Real:
    """(the angles of FINE_RAD, runs)."""
    return weights_at(count, FINE_RAD)


def at_angle(runs: np.ndarray, angle_rad: float) -> np.ndarray:
    if len(runs) == 1:
        return runs[0]
    if len(runs) == 2:
        return np.cos(angle_rad) * runs[0] + np.sin(angle_rad) * runs[1]
    return np.einsum("r,r...->...", weights_at(len(runs), np.array([angle_rad]))[0], runs)


def worst_angle(values: Real) -> float:
    """At which one of these real values has the largest magnitude. For two runs, give one value."""
    if len(values) <= 2:
        return float(np.arctan2(values[-1], values[0]))
    # In blocks that are too small for BLAS to wake its threads.
    fine = fine_weights(len(values)).reshape(12, -1, len(values)) @ values.reshape(len(values), -1)
    return float(FINE_RAD[abs(fine).max(axis=2).argmax()])


def largest(values: Real) -> Real:
    """The magnitude at the worst angle."""
    if len(values) == 1:
        return abs(values[0])
    if len(values) == 2:
        return np.hypot(values[0], values[1])
    return _largest_of_many(values)


def largest_rms(phasors: Complex) -> Real:
    """The rms value of peak phasors at the worst angle."""
    if len(phasors) == 1:
        return abs(phasors[0]) / 2**0.5
    if len(phasors) == 2:
        # a·cos θ + b·sin θ describes an ellipse, whose long half axis is (|a + jb| + |a - jb|) / 2.
        first, turned = phasors[0], 1j * phasors[1]
        return (abs(first + turned) + abs(first - turned)) / 8**0.5
    return _largest_of_many(phasors) / 2**0.5


def _largest_of_many(values: np.ndarray) -> Real:
    weights, flat = fine_weights(len(values)), values.reshape(len(values), -1)
    squares = (weights @ flat.real) ** 2
    if np.iscomplexobj(flat):
        squares += (weights @ flat.imag) ** 2
    return np.sqrt(squares.max(axis=0)).reshape(values.shape[1:])


def highest_harmonic(runs: Real) -> Real:
    """The amplitude of the highest harmonic that the runs give. Those that they miss are lower."""
    turns = (len(runs) - 1) * np.radians(run_angles_deg(len(runs)))
    parts = 2 / len(runs) * np.array([np.cos(turns), np.sin(turns)])
    return largest(np.tensordot(parts, runs, 1))


def as_three_phases(pair: np.ndarray) -> np.ndarray:
    """(2, 3, ...) from phase a of a balanced fault, (2, 1, ...). Each phase lags the one before."""
    lags = 2 * np.pi / 3 * np.arange(3)
    return np.array([[at_angle(pair[:, 0], run - lag) for lag in lags] for run in (0, np.pi / 2)])
