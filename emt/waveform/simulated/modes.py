"""Damped modes of one window of noise-free samples, by the matrix pencil.

All rows share their poles: x(t) = Re Σ c·exp(s·t). The samples are low-pass filtered and
decimated first. A filter changes a mode's amplitude but not its pole, so dividing its gain out
afterwards is exact.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import hypot

import numpy as np
from numpy.typing import NDArray

from emt.waveform.arrays import Complex, Real
from emt.waveform.simulated.kernels.amplitudes import AC, DC, FASTEST_AC_DECAY, RINGING
from emt.waveform.simulated.kernels.low_pass import Filter
from emt.waveform.simulated.pencil import Pencil, Trial

POINTS_PER_CYCLE = 20
FEWEST_POINTS = 45
# Moving averages in cascade. Their zeros lie where a frequency would alias onto the DC part or
# the fundamental. The short filter sees more of a fast mode, the long one less of the ringing.
SHORT_FILTER, LONG_FILTER = 5, 12
# In a shorter window, all trials with the long filter can agree on missing a cage's fast mode.
FEWEST_LONG_FILTER_CYCLES = 3
EXACT, SETTLED = 1e-5, 2e-3  # levels of uncertainty


@dataclass(frozen=True)
class Modes:
    """A sum of damped modes for each row; a conjugate pair is held as its upper pole."""

    poles: Complex
    amplitudes: Complex  # (rows, poles), peak values at t = 0

    def at(self, time_s: Real) -> Complex:
        """(rows, times). The real part is the waveform, the magnitude its envelope."""
        return self.amplitudes @ np.exp(self.poles[:, None] * time_s)

    def at_instant(self, time_s: float) -> Complex:
        return self.amplitudes @ np.exp(self.poles * time_s)

    def only(self, chosen: NDArray[np.bool_]) -> "Modes":
        return Modes(self.poles[chosen], self.amplitudes.compress(chosen, axis=1))


@dataclass(frozen=True)
class Fit:
    """The DC part and the fundamental. Harmonics and ringing are fitted and then left out."""

    dc: Modes
    ac: Modes
    error: Real  # per row: rms residual of the filtered samples
    size: Real  # per row: their rms
    uncertainty: float = 0.0  # how far the AC part moves with the number of modes, over the rms


@dataclass(frozen=True)
class Window:
    """Samples to fit. Times count from the modes' origin."""

    rows: Real
    step_s: float
    frequency_hz: float
    lead_s: float  # of the first sample
    probes_s: Real  # where the result must hold
    small: float  # the least rms that uncertainty is measured against


class Filtered:
    """A window's samples after the low-pass filter and decimation."""

    def __init__(self, window: Window, stages: int) -> None:
        samples = window.rows.shape[1]
        box = max(1, round(1 / (window.frequency_hz * window.step_s * POINTS_PER_CYCLE)))
        stages = min(stages, samples // (2 * box))
        kernel = _kernel(box, stages)
        stride = max(1, min(box, (samples - kernel.size) // FEWEST_POINTS))
        self.window = window
        self.filter = Filter(window.step_s, window.lead_s, box, stages, stride)
        self.points: Real = np.vecdot(_spans(window.rows, kernel.size, stride), kernel)
        self.size = rms(self.points)

    def pencil(self) -> Pencil:
        return Pencil(self.points, self.filter, self.window.frequency_hz, self.window.probes_s)


def fit_modes(window: Window) -> Fit:
    """The DC part and the fundamental, from as many modes as the samples show."""
    fit, crowded = _steadiest(Filtered(window, SHORT_FILTER))
    cycles = window.rows.shape[1] * window.step_s * window.frequency_hz
    if crowded and fit.uncertainty > EXACT and cycles > FEWEST_LONG_FILTER_CYCLES:
        return min(fit, _steadiest(Filtered(window, LONG_FILTER))[0], key=lambda f: f.uncertainty)
    return fit


def without_ringing(data: Filtered) -> Real:
    """The points less their lasting modes above the fundamental's band."""
    pencil = data.pencil()
    pencil.fit(pencil.ranks[len(pencil.ranks) // 2])
    trial = pencil.trial(0)
    is_ringing = trial.kinds == RINGING
    if not is_ringing.any():
        return data.points
    ringing = Modes(trial.poles, trial.amplitudes).only(is_ringing)
    times: Real = np.arange(data.points.shape[1], dtype=np.float64) * data.filter.step_s
    return np.subtract(data.points, ringing.at(times).real)


def rms(rows: Real) -> Real:
    return np.sqrt(np.vecdot(rows, rows) / rows.shape[1])


def _spans(rows: Real, width: int, stride: int) -> Real:
    """(rows, spans, width). numpy's sliding_window_view takes as long as the work on its result."""
    rows = np.ascontiguousarray(rows)
    shape = len(rows), (rows.shape[1] - width) // stride + 1, width
    strides = rows.shape[1] * rows.itemsize, stride * rows.itemsize, rows.itemsize
    return np.ndarray(shape, rows.dtype, rows.data, strides=strides)


@lru_cache(maxsize=32)
def _kernel(box: int, stages: int) -> Real:
    kernel = np.ones(1)
    for _ in range(stages):
        kernel = np.convolve(kernel, np.full(box, 1 / box))
    return kernel


def _steadiest(data: Filtered) -> tuple[Fit, bool]:
    """Of fits with different numbers of modes, the one that the others agree with best.

    Also says whether the samples hold more modes than the pencil has room for.
    """
    pencil, scale = data.pencil(), max(hypot(*data.size.tolist()), data.window.small)
    count = 0
    for count, rank in enumerate(pencil.ranks, 1):
        pencil.fit(rank)
        if count == 2 and pencil.apart[0, 1] < SETTLED * scale:
            break
    rows = zip(pencil.apart[:count, :count].tolist(), pencil.errors[:count].tolist(), strict=True)
    spreads = [sorted(apart)[count // 2] + 3 * hypot(*errors) for apart, errors in rows]
    best = pencil.trial(spreads.index(min(spreads)))
    ac = _unfiltered(best, best.kinds == AC)
    fit = Fit(_dc_part(data, best), ac, best.errors, data.size, min(spreads) / scale)
    return fit, pencil.is_crowded


def _dc_part(data: Filtered, trial: Trial) -> Modes:
    dc = _unfiltered(trial, trial.kinds == DC)
    slow = dc.poles.real > -FASTEST_AC_DECAY * 2 * np.pi * data.window.frequency_hz
    if slow.all():
        return dc
    # A kink in the first samples is fitted by very fast modes of any size. They are no DC part.
    return dc.only(slow | (abs(dc.amplitudes).max(axis=0) < 3 * abs(data.window.rows).max()))


def _unfiltered(trial: Trial, chosen: NDArray[np.bool_]) -> Modes:
    return Modes(
        trial.poles[chosen], trial.amplitudes.compress(chosen, axis=1) / trial.gains[chosen]
    )
