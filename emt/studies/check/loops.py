"""The last major loop of current before a breaker can clear: simulated, and as it is rated."""

import math

import numpy as np

from emt.studies.check.data import Loop
from emt.waveform.arrays import Complex, Real
from emt.waveform.simulated.characteristics import characterise_runs


def rated_loop(
    breaking_ka: float, constant_s: float, frequency_hz: float, parting_s: float
) -> Loop:
    """The first major loop of exp(-t/τ) - cos ωt that ends after the contacts have parted."""
    period = 1 / frequency_hz

    def wave(time_s: float) -> float:
        return math.exp(-time_s / constant_s) - math.cos(2 * math.pi * time_s / period)

    def zero(crest_s: float, side: int) -> float:
        """By bisection, since importing scipy.optimize would take a sixth of a whole check."""
        inside_s, span_s = crest_s, side * period / 2
        while abs(span_s := span_s / 2) > 1e-14:
            inside_s += span_s * (wave(inside_s + span_s) > 0)
        return inside_s

    crest_s = (math.floor(parting_s / period) + 0.5) * period
    if zero(crest_s, 1) <= parting_s:
        crest_s += period
    start_s, end_s = zero(crest_s, -1), zero(crest_s, 1)
    peak = max(map(wave, np.linspace(start_s, end_s, 501).tolist()))
    return {
        "peak_ka": math.sqrt(2) * breaking_ka * peak,
        "length_s": end_s - start_s,
        "end_s": end_s,
        "dc_percent": 100 * math.exp(-end_s / constant_s),
    }


def simulated_loop(vector_ka: Complex, step_s: float, frequency_hz: float, end_s: float) -> Loop:
    """The loop in the cycle of a rated one that ends at `end_s`, with the whole DC part.

    `vector_ka` is the space vector of a three-phase fault's current, from t = 0 on. Another
    inception angle only turns it. Figures are None if the loop does not end within it.
    """
    per_cycle = 1 / (frequency_hz * step_s)
    cycle = math.floor(end_s * frequency_hz)
    inside = slice(round(cycle * per_cycle), round((cycle + 1) * per_cycle))
    wave: Real = (vector_ka * np.exp(-1j * np.angle(vector_ka[inside].mean()))).real
    crest = inside.start + int(wave[inside].argmax())
    before, after = np.flatnonzero(wave[:crest] <= 0), np.flatnonzero(wave[crest:] <= 0)
    first = int(before[-1]) if len(before) else 0
    last = crest + int(after[0]) if len(after) else len(wave)
    peak_ka = float(wave[first:last].max(initial=0.0))
    if not len(after) or last == crest:
        return {"peak_ka": peak_ka, "length_s": None, "end_s": None, "dc_percent": None}
    start_s = _zero(wave, first) * step_s if len(before) else 0.0
    zero_s = _zero(wave, last - 1) * step_s
    time_s = np.arange(len(wave), dtype=np.float64) * step_s
    found = characterise_runs(time_s, wave[None, None], frequency_hz, 0, time_s[-1], fitted=False)
    idc_ka, ib_ka = found.breaking(zero_s) or (0.0, 0.0)
    share = 100 * idc_ka / (math.sqrt(2) * ib_ka) if ib_ka else None
    return {"peak_ka": peak_ka, "length_s": zero_s - start_s, "end_s": zero_s, "dc_percent": share}


def _zero(wave: Real, sample: int) -> float:
    """Where the wave changes sign between this sample and the next."""
    return sample + float(wave[sample] / (wave[sample] - wave[sample + 1]))
