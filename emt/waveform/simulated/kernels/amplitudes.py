"""The amplitudes of given modes in some rows of points, and which part each mode belongs to."""

import math
from typing import NamedTuple

import numpy as np

from emt.compiled import inner, separate, standalone
from emt.compiled.lanes import larger, smaller
from emt.waveform.arrays import Complex, Real
from emt.waveform.simulated.kernels.complex_numbers import exponential, product, quotient
from emt.waveform.simulated.kernels.low_pass import Filter, first_point
from emt.waveform.simulated.kernels.orthogonal import Room, orthogonalise
from emt.waveform.simulated.kernels.subspace import WIDEST_PENCIL

MOST_TRIALS = 5
UNUSED, DC, AC, RINGING, OTHER = range(5)
# Bands of the s-plane, in multiples of the network's angular frequency.
SLOWEST_AC, DC_AC_BORDER, HIGHEST_AC = 0.12, 0.5, 1.5
FASTEST_AC_DECAY = 1.6
_SMALLEST_ROOT = 1e-12
_MOST_GROWTH = 20  # the logarithm of a mode's last point over its first
_COINCIDING = 1e-12  # of a shape, once the others are taken away


class Trials(NamedTuple):
    """Fits of the same points with different modes. Each has WIDEST_PENCIL places for them."""

    points: Real
    rows: int
    filter: Filter
    omega: float
    probes_s: Real
    roots: Real  # the next trial's: the real parts of the factors z, then their imaginary parts
    scales: Real  # that give its shapes the size 1
    kinds: np.ndarray
    poles: Complex
    gains: Complex
    amplitudes: Complex  # (trials, rows, modes), at the first point and with the filter's gain
    errors: Real  # (trials, rows): the residual's rms
    curves: Complex  # (trials, probes, rows): the AC part
    apart: Real  # (trials, trials): the largest distance between their curves


@standalone
def fit_amplitudes(trials: Trials, room: Room, trial: int, roots: int) -> None:
    """A mode changes by its factor z from one point to the next."""
    rows, first = trials.rows, trial * WIDEST_PENCIL
    count = len(trials.points) // rows
    modes = shapes = 0
    for root in range(roots):
        z = complex(trials.roots[root], trials.roots[WIDEST_PENCIL + root])
        if z.imag >= 0 and abs(z.real) + z.imag < _SMALLEST_ROOT:
            z = complex(_SMALLEST_ROOT, 0.0)
        decay = -0.5 * math.log(z.real * z.real + z.imag * z.imag + 1e-300)
        if z.imag >= 0 and decay * count > -_MOST_GROWTH:
            step_s = trials.filter.stride * trials.filter.sample_s
            pole = complex(-decay / step_s, math.atan2(abs(z.imag), z.real) / step_s)
            trials.poles[first + modes] = pole
            trials.gains[first + modes] = first_point(trials.filter, pole)
            trials.kinds[first + modes] = _kind(-pole.real / trials.omega, pole.imag / trials.omega)
            _add_shapes(room.vectors, trials.scales, z, shapes, count)
            modes, shapes = modes + 1, shapes + 2
    for k in range(rows * count):
        room.vectors[shapes * count + k] = trials.points[k]
    rank = orthogonalise(room, shapes + rows, shapes, count, _COINCIDING)
    for row in range(rows):
        trials.errors[trial * rows + row] = math.sqrt(room.squares[shapes + row] / count)
    for row in range(rows):
        _solve(room, rank, shapes, shapes + rows, shapes + row)
        for mode in range(modes):
            cosine = room.squares[2 * mode] * trials.scales[2 * mode]
            sine = room.squares[2 * mode + 1] * trials.scales[2 * mode + 1]
            trials.amplitudes[(trial * rows + row) * WIDEST_PENCIL + mode] = complex(cosine, -sine)
    _compare(trials, trial, modes)


@inner
def _kind(decay: float, turn: float) -> int:
    # A machine's DC part turns, the more so the faster it decays; a coasting motor's AC part
    # falls far below the network's frequency, but decays slowly.
    if turn < smaller(SLOWEST_AC + larger(decay, 0.0), DC_AC_BORDER):
        return DC
    if turn < HIGHEST_AC:
        return AC if decay < FASTEST_AC_DECAY else OTHER
    return RINGING if abs(decay) < 0.1 * turn else OTHER


@inner
def _add_shapes(vectors: Real, scales: Real, z: complex, shape: int, count: int) -> None:
    """The real and the imaginary part of the powers of z, each of size 1 or else zero."""
    real, imaginary, wave = shape * count, (shape + 1) * count, 1 + 0j
    cosines = sines = 1e-300
    for k in range(count):
        vectors[real + k], vectors[imaginary + k] = wave.real, wave.imag
        cosines += wave.real * wave.real
        sines += wave.imag * wave.imag
        # Numbers close to underflow would slow every later pass down.
        wave = product(wave, z) if abs(wave.real) + abs(wave.imag) > 1e-30 else 0j
    cosines, sines = 1 / math.sqrt(cosines), 1 / math.sqrt(sines)
    scales[shape], scales[shape + 1] = cosines, sines
    for k in range(count):
        vectors[real + k] *= cosines
        vectors[imaginary + k] *= sines


@inner
def _solve(room: Room, rank: int, shapes: int, count: int, vector: int) -> None:
    """Put the weights of the shapes in one vector into `room.squares`."""
    weights = room.squares
    for shape in range(shapes):
        weights[shape] = 0.0
    for axis in range(rank - 1, -1, -1):
        rest = room.factors[axis * count + vector]
        for shape in range(shapes):
            rest -= room.factors[axis * count + shape] * weights[shape]
        weights[room.order[axis]] = rest / room.sizes[axis]


@separate
def _compare(trials: Trials, trial: int, modes: int) -> None:
    """Add up this trial's curves, and find their distance from those before."""
    rows, probes, curves = trials.rows, len(trials.probes_s), trials.curves
    for probe in range(probes):
        own = (trial * probes + probe) * rows
        for mode in range(modes):
            place = trial * WIDEST_PENCIL + mode
            if trials.kinds[place] == AC:
                wave = exponential(trials.poles[place], trials.probes_s[probe])
                wave = quotient(wave, trials.gains[place])
                for row in range(rows):
                    amplitude = trials.amplitudes[(trial * rows + row) * WIDEST_PENCIL + mode]
                    curves[own + row] += product(amplitude, wave)
        for other in range(trial):
            square = 0.0
            for row in range(rows):
                gap = curves[own + row] - curves[(other * probes + probe) * rows + row]
                square += gap.real * gap.real + gap.imag * gap.imag
            distance = larger(trials.apart[trial * MOST_TRIALS + other], math.sqrt(square))
            trials.apart[trial * MOST_TRIALS + other] = distance
            trials.apart[other * MOST_TRIALS + trial] = distance
