"""The mean square over a sliding window of equal steps."""

import math

from emt.compiled import standalone
from emt.compiled.lanes import larger, smaller
from emt.waveform.arrays import Real


@standalone
def mean_square_range(wave: Real, whole: int, share: float, found: Real) -> None:
    """`found` gets the first, the lowest and the highest, by the trapezoidal rule.

    A window spans `whole` steps, less a `share` of the first of them.
    """
    total, lowest, highest = 0.0, math.inf, 0.0
    for k in range(1, whole):
        total += wave[k - 1] * wave[k - 1] + wave[k] * wave[k]
    for k in range(whole, len(wave)):
        entering = wave[k - 1] * wave[k - 1] + wave[k] * wave[k]
        leaving = wave[k - whole] * wave[k - whole] + wave[k - whole + 1] * wave[k - whole + 1]
        area = total + (entering - share * leaving)
        total += entering - leaving
        lowest, highest = smaller(area, lowest), larger(area, highest)
        if k == whole:
            found[0] = area
    found[1], found[2] = lowest, highest
    for k in range(3):
        found[k] = larger(found[k], 0.0) / (2 * (whole - share))
