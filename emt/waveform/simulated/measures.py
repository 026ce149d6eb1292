"""Values read from the samples themselves, with no model: peak, heat, rms, envelope.

`runs` is one channel, (inception angles, samples); inception.py says which angles those are.
"""

from math import atan2, ceil, hypot, pi, sqrt
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from emt.waveform.arrays import Real
from emt.waveform.inception import at_angle, fine_weights, largest, worst_angle
from emt.waveform.simulated.kernels.crests import cycle_maxima, highest_crest
from emt.waveform.simulated.kernels.sliding import mean_square_range

# The value before the fault, and two that may hold a switching spike.
SKIPPED_SAMPLES = 3
ENVELOPE_CYCLES = 6
_SERIAL_SAMPLES = 8192  # BLAS wakes its threads for a longer product, and they then spin idly
_CANDIDATES = 256  # samples, among which the angle of the highest peak is sought


def peak(runs: Real, step_s: float) -> tuple[float, float, float]:
    """The largest magnitude after the switching spike, its time, and its angle in [0, π)."""
    if len(runs) > 2:
        angle = worst_angle(_high_samples(runs[:, SKIPPED_SAMPLES:]))
        return *peak(at_angle(runs, angle)[None], step_s)[:2], angle
    runs = runs[:, SKIPPED_SAMPLES:]
    squares = np.einsum("rs,rs->s", runs, runs)
    found = np.empty(2)
    highest_crest(squares, int(squares.argmax()), found)
    value, place = found.tolist()
    angle = 0.0
    if len(runs) == 2:
        left = min(int(place), squares.size - 2)
        a, b = (x + (place - left) * (y - x) for x, y in runs[:, left : left + 2].tolist())
        angle = atan2(b, a) % pi % pi  # twice: -1e-17 % π rounds to π
    return value, (place + SKIPPED_SAMPLES) * step_s, angle


def _high_samples(runs: Real) -> Real:
    """The highest by their rms over the angle, and an even choice of those that are nearly so."""
    squares = np.einsum("rs,rs->s", runs, runs)
    near = np.flatnonzero(squares >= 0.6 * squares.max())
    if len(near) > 2 * _CANDIDATES:
        highest = near[np.argpartition(squares[near], -_CANDIDATES)[-_CANDIDATES:]]
        near = np.append(highest, near[:: len(near) // _CANDIDATES])
    return runs[:, near]


def thermal_rms(runs: Real, step_s: float, duration_s: float, ceiling: float) -> float:
    """sqrt(∫i²dt / duration) at the worst angle. A switching spike is cut to `ceiling`."""
    steps = min(duration_s / step_s, runs.shape[1] - 1)
    whole = min(int(steps), runs.shape[1] - 2)
    part = steps - whole
    start = runs[:, : SKIPPED_SAMPLES + 1].copy()
    head = start[:, :SKIPPED_SAMPLES]
    head[:, 0] = 2 * head[:, 1] - head[:, 2]  # the value just after the fault
    head *= ceiling / np.maximum(largest(head), ceiling)
    last = (start if whole < SKIPPED_SAMPLES else runs)[:, whole : whole + 2]
    ends = np.concatenate([head[:, :1], last], axis=1)
    weights = np.array([-0.5, part - part**2 / 2 - 0.5, part**2 / 2])
    head, body = head[:, : whole + 1], runs[:, SKIPPED_SAMPLES : whole + 1]
    gram = head @ head.T + (ends * weights) @ ends.T
    for first in range(0, body.shape[1], _SERIAL_SAMPLES):
        block = body[:, first : first + _SERIAL_SAMPLES]
        gram += np.vecdot(block[:, None], block)
    if len(runs) > 2:
        turned = fine_weights(len(runs))
        heat = ((turned @ gram) * turned).sum(axis=1).max()
    elif len(runs) == 2:  # the larger eigenvalue
        (first, mixed), (_, second) = gram.tolist()
        heat = (first + second) / 2 + hypot((first - second) / 2, mixed)
    else:
        heat = gram[0, 0]
    return sqrt(max(heat, 0.0) / steps)


class RmsRange(NamedTuple):
    """Of the rms values over a sliding cycle, in any of some rows."""

    lowest_at_start: float
    lowest: float
    highest: float


def rms_range(rows: Real, step_s: float, frequency_hz: float) -> RmsRange:
    """A run of less than a cycle is one window."""
    steps = min(1 / (frequency_hz * step_s), rows.shape[1] - 1)
    whole, found = ceil(steps - 1e-6), np.empty((len(rows), 3))
    for row, own in zip(rows, found, strict=True):
        mean_square_range(np.ascontiguousarray(row), whole, float(whole - steps), own)
    first, lowest, highest = np.sqrt(found).T.tolist()
    return RmsRange(min(first), min(lowest), max(highest))


def envelope_rms(wave: Real, step_s: float, frequency_hz: float) -> float | None:
    """Ik'' from splines through the maxima and the minima, carried back to t = 0."""
    per_cycle = 1 / (frequency_hz * step_s)
    wave = wave[SKIPPED_SAMPLES : round((ENVELOPE_CYCLES + 0.5) * per_cycle)]
    ends = []
    for side in (wave, -wave):
        # Each tops all within 0.4 cycle, so that ringing gives one a cycle.
        values, places = np.zeros((2, ENVELOPE_CYCLES))
        cycle_maxima(np.ascontiguousarray(side), round(0.4 * per_cycle), values, places)
        if (count := np.count_nonzero(places)) < 2:
            return None
        end = _spline_at_zero((places[:count] + SKIPPED_SAMPLES) / per_cycle, values[:count])
        ends.append(max(end, float(side[0])))  # an envelope encloses the current's start too
    width = ends[0] + ends[1]
    return width / (2 * 2**0.5) if width > 0 else None


def _spline_at_zero(x: Real, y: Real) -> float:
    """The not-a-knot cubic spline at 0, left of all x; importing scipy's would outlast a run."""
    powers = x[:, None] ** np.arange(min(4, x.size))
    pieces = np.maximum(x[:, None] - x[2:-2], 0) ** 3
    return float(dgesv(np.concatenate([powers, pieces], axis=1), y)[2][0])
