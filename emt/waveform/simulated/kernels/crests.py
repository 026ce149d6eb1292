"""Crests of a waveform, placed between its samples."""

import math

from emt.compiled import inner, separate, standalone
from emt.compiled.lanes import larger, smaller
from emt.waveform.arrays import Real


@separate
def _vertex(before2: float, before: float, at: float, after: float, after2: float) -> complex:
    """The value, and the shift in samples as the imaginary part, by a quartic through five samples.

    A jump or a kink is left as it is.
    """
    left, middle = 2 * before - before2 - at, 2 * at - before - after
    right = 2 * after - at - after2
    c1 = (before2 - after2) / 12 + 2 * (after - before) / 3
    c3 = (left - right) / 12
    c4 = (2 * middle - left - right) / 24
    c2 = -middle / 2 - c4
    if not (
        smaller(left, smaller(middle, right)) > 0.1 * larger(left, larger(middle, right)) and c2 < 0
    ):
        return complex(at, 0.0)
    x = c1 / (-2 * c2)
    x = smaller(larger((c1 + x * x * (3 * c3 + 4 * c4 * x)) / (-2 * c2), -1.0), 1.0)
    return complex(at + x * (c1 + x * (c2 + x * (c3 + x * c4))), x)


@standalone
def highest_crest(squares: Real, top: int, found: Real) -> None:
    """`found` gets the root's highest value and its place. `top` is the highest sample."""
    near, highest, place = 0.9 * squares[top], math.sqrt(squares[top]), float(top)
    # Without resistance all crests are equal, and the first is the one meant.
    for seeks_place in range(2):
        for k in range(2, len(squares) - 2):
            if squares[k] >= near and squares[k] >= squares[k - 1] and squares[k] > squares[k + 1]:
                crest = _vertex(
                    math.sqrt(squares[k - 2]),
                    math.sqrt(squares[k - 1]),
                    math.sqrt(squares[k]),
                    math.sqrt(squares[k + 1]),
                    math.sqrt(squares[k + 2]),
                )
                highest = larger(highest, crest.real)
                if seeks_place and crest.real >= highest * (1 - 1e-4):
                    if k <= top or math.sqrt(squares[top]) < highest * (1 - 1e-4):
                        place = k + crest.imag
                    break
    found[0], found[1] = highest, place


@standalone
def cycle_maxima(wave: Real, reach: int, values: Real, places: Real) -> None:
    """The first maxima that top all samples within `reach`. Spare places are left alone."""
    count, last = 0, -len(wave)
    for k in range(2, len(wave) - 2):
        if wave[k] > wave[k - 1] and wave[k] >= wave[k + 1] and _tops(wave, k, reach):
            if k - last > reach and count < len(values):
                crest = _vertex(wave[k - 2], wave[k - 1], wave[k], wave[k + 1], wave[k + 2])
                values[count], places[count] = crest.real, k + crest.imag
                count += 1
            last = k


@inner
def _tops(wave: Real, sample: int, reach: int) -> bool:
    for k in range(sample - reach, sample + reach):  # noqa: SIM110
        if 0 <= k < len(wave) - 1 and wave[k] > wave[sample]:
            return False
    return True
