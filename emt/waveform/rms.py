"""The true rms value over a sliding cycle."""

import numpy as np


def sliding_rms(
    time_s: np.ndarray, rows: np.ndarray, frequency_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """The end of each window, and each row's rms in it. A shorter run is one window."""
    span_s = min(1 / frequency_hz, time_s[-1] - time_s[0])
    first = int(np.searchsorted(time_s - time_s[0], span_s))
    squares, integrals = rows * rows, np.zeros(rows.shape)
    areas = (squares[:, 1:] + squares[:, :-1]) * (np.diff(time_s) / (2 * span_s))
    areas.cumsum(axis=1, out=integrals[:, 1:])
    before = [np.interp(time_s[first:] - span_s, time_s, integral) for integral in integrals]
    return time_s[first:], np.sqrt(np.maximum(integrals[:, first:] - before, 0))
