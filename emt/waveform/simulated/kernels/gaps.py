"""Long gaps between a current's zeros."""

import math

from emt.compiled import inner, standalone
from emt.compiled.lanes import larger
from emt.waveform.arrays import Real

WATCHED_CYCLES = 5  # a gap between zeros counts if it starts within these
# One missed zero leaves well over 1.5 cycles between its neighbours.
LONGEST_NORMAL_GAP_CYCLES = 1.25
_DIED_AWAY = 0.02  # of the peak


@standalone
def find_gap_ends(runs: Real, weights: Real, per_cycle: float, peak: float, ends: Real) -> None:
    """For each row of weights on the runs, the sample at which the first long gap ends, or else 0.

    That is the last sample if it has no end. A current that has simply died away has no gap.
    """
    count = len(weights) // len(ends)
    samples = len(runs) // count
    # A current that only touches zero does so between samples.
    touch = peak * (1e-4 + (math.pi / per_cycle) * (math.pi / per_cycle))
    for row in range(len(ends)):
        start, side, late = 0, 0.0, 0.0  # `late` is the largest value after the gap's first cycle
        ends[row] = 0.0
        for k in range(samples + 1):
            value = _value(runs, weights, row * count, count, samples, k) if k < samples else 0.0
            if value * side > touch:
                late = larger(late, value * side) if k - start + 1 > per_cycle else 0.0
                continue
            if k - 1 - start > LONGEST_NORMAL_GAP_CYCLES * per_cycle and late >= _DIED_AWAY * peak:
                # The zero within the next quarter cycle, or the point nearest to it.
                before = least = math.inf
                for ahead in range(k - 1, samples):
                    if ahead - k + 2 > per_cycle / 4:
                        break
                    value = side * _value(runs, weights, row * count, count, samples, ahead)
                    if value <= 0:
                        ends[row] = ahead - value / (value - before)
                        break
                    if value < least:
                        least, ends[row] = value, ahead
                    before = value
                break
            if k > WATCHED_CYCLES * per_cycle:
                break
            start, late = k, 0.0
            side = 1.0 if value > touch else -1.0 if value < -touch else 0.0


@inner
def _value(runs: Real, weights: Real, first: int, count: int, samples: int, sample: int) -> float:
    total = 0.0
    for run in range(count):
        total += weights[first + run] * runs[run * samples + sample]
    return total
