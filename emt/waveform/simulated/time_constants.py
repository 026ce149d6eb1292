"""Time constants that describe a channel's fitted modes."""

import numpy as np

from emt.waveform.arrays import Real
from emt.waveform.inception import largest, largest_rms
from emt.waveform.simulated.modes import EXACT, Fit, Modes

LONGEST_DC_S, LONGEST_AC_S = 100.0, 20.0  # anything slower does not decay
SIGNIFICANT = 0.005  # of the AC part
# Between the subtransient modes and the others. The first whose two groups do not cancel is taken.
_LIMITS_S = np.array([[0.06], [0.03], [0.015], [0.0]])
SHARES_OF_SPAN = np.append(0.0, 0.8 ** np.arange(32.0)[::-1])


def dc_time_constant(dc: Modes, rows: slice, span_s: float, negligible: float) -> float | None:
    time_s = span_s * SHARES_OF_SPAN
    values = dc.at(time_s).real
    size = largest(values[rows])
    if size[0] <= negligible:
        return None
    if (abs(dc.amplitudes[rows]) * (dc.poles.imag > 0) > 0.01 * size[0]).any():
        # A machine's DC part turns from phase to phase, and only its whole decays evenly.
        size = np.hypot.reduce(values, axis=0, initial=0.0)
    return _equivalent(time_s, size, LONGEST_DC_S)


def ac_time_constants(fit: Fit, rows: slice, span_s: float) -> tuple[float, ...]:
    """Of the significant decaying modes, fastest first."""
    amplitudes, time_s, rates = fit.ac.amplitudes[rows], span_s * SHARES_OF_SPAN, -fit.ac.poles.real
    waves = np.exp(fit.ac.poles[:, None] * time_s)
    level = largest_rms(amplitudes @ waves).max()
    sizes = largest_rms(amplitudes)
    significant = sizes > SIGNIFICANT * level
    if (
        fit.uncertainty < EXACT
        and sizes.sum() < 2.1 * level
        and rates[significant].min(initial=0) > -0.05
    ):
        return tuple(sorted(float(1 / r) for r in rates[significant] if r > 1 / LONGEST_AC_S))
    # These modes only mimic a change of speed: describe the fast and the slow ones as two wholes.
    fast = rates * _LIMITS_S > 1
    groups = np.array([fast, ~fast])[:, :, None] * amplitudes  # (2, limits, runs, modes)
    starts = largest_rms(groups.sum(axis=3).transpose(2, 0, 1)).sum(axis=0).tolist()
    limit = next((k for k, start in enumerate(starts) if start < 1.05 * level), -1)
    groups = largest_rms((groups[:, limit] @ waves).transpose(1, 0, 2))
    found = [_equivalent(time_s, g, LONGEST_AC_S) for g in groups if g[0] > SIGNIFICANT * level]
    return tuple(sorted(value for value in found if value))


def _equivalent(time_s: Real, size: Real, longest_s: float) -> float | None:
    """Of the one exponential that falls as `size` does, to 1/e or to the last of the times."""
    fall = np.log(size[0] / np.maximum(size, 1e-30 * size[0]))
    if (fall >= 1).any():
        past = int((fall >= 1).argmax())
        return float(np.interp(1.0, fall[past - 1 : past + 1], time_s[past - 1 : past + 1]))
    return float(time_s[-1] / fall[-1]) if fall[-1] > time_s[-1] / longest_s else None
