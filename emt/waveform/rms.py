"""The true rms value over a sliding cycle."""

from collections.abc import Iterator
from math import ceil

import numpy as np


def sliding_rms(
    time_s: np.ndarray, rows: np.ndarray, frequency_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """The end of each window, and each row's rms in it. A shorter run is one window."""
    windows = SlidingCycle(time_s, frequency_hz)
    return windows.ends_s, windows.rms(rows)


class SlidingCycle:
    """The windows over these times, for many currents."""

    def __init__(self, time_s: np.ndarray, frequency_hz: float) -> None:
        span_s = min(1 / frequency_hz, time_s[-1] - time_s[0])
        first = int(np.searchsorted(time_s - time_s[0], span_s))
        self._time_s, self.ends_s = time_s, time_s[first:]
        steps_s, self._starts_s = np.diff(time_s), self.ends_s - span_s
        self._half_steps = steps_s / (2 * span_s)
        # With equal steps, each window begins at the same share of a step. That spares a search.
        self._share: float | None = None
        if len(steps_s) and np.ptp(steps_s) < 1e-9 * steps_s[0]:
            steps = span_s / steps_s[0]
            first = ceil(steps - 1e-6)
            self.ends_s, self._share = time_s[first:], max(first - steps, 0.0)

    def rms(self, rows: np.ndarray) -> np.ndarray:
        means = np.empty((len(rows), len(self.ends_s)))
        for index, mean in enumerate(self._mean_squares(rows)):
            means[index] = mean
        return np.sqrt(np.maximum(means, 0, out=means), out=means)

    def highest_rms(self, rows: np.ndarray) -> float:
        return float(np.sqrt(np.max([mean.max() for mean in self._mean_squares(rows)], initial=0)))

    def _mean_squares(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        integral = np.zeros(len(self._time_s))
        for row in rows:  # one at a time and in place, so as to stay in the cache
            squares = row * row
            areas = np.add(squares[1:], squares[:-1], out=integral[1:])
            areas *= self._half_steps
            areas.cumsum(out=areas)
            count = len(self.ends_s)
            if self._share is None:
                before = np.interp(self._starts_s, self._time_s, integral)
            else:
                before = integral[:count]
                if self._share > 1e-6:
                    before = before + self._share * (integral[1 : count + 1] - before)
            yield integral[len(integral) - count :] - before
