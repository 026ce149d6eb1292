"""The DC part and the fundamental over a whole run, from overlapping windows of modes."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from emt.waveform.arrays import Complex, Real
from emt.waveform.simulated.fixed_modes import fit_fixed_modes
from emt.waveform.simulated.measures import SKIPPED_SAMPLES
from emt.waveform.simulated.modes import Fit, Modes, Window, fit_modes

# A window answers for CYCLES cycles and is fitted with a margin on both sides. Where its fit is
# uncertain, each of its cycles gets a fit of its own, and where that is too, fixed modes.
CYCLES, MARGIN_CYCLES = 7, 0.75
UNCERTAIN, UNUSABLE = 0.012, 0.04
POOR_FIT = 0.01  # the residual's rms, over the samples'
FIXED_MARGIN_CYCLES = 0.5
CENTRED_MARGINS_CYCLES = (1.0, 1.25)

# A network with capacitors may ring close to its own frequency, and only the caller knows whether
# a mode there can be a machine's: "any" can, one "near" that frequency can, or only a "steady" one.
AcModes = Literal["any", "near", "steady"]
NEAR, STEADY = 0.12, 0.01  # of the network's angular frequency


class Instant(NamedTuple):
    """The DC part and the fundamental's peak phasor, each (runs, channels)."""

    dc: Real
    ac: Complex
    uncertainty: float
    confirmed: bool  # by two fits around this instant, whatever the misfit elsewhere


class Decomposition:
    """Windows are fitted when first asked for, so values early in a long run cost one fit."""

    def __init__(
        self,
        runs: Real,
        step_s: float,
        frequency_hz: float,
        small: float,
        floor: float,
        ac_modes: AcModes = "any",
    ) -> None:
        """`runs` is (inception angles, channels, samples). Below `floor` lies rounding.

        Uncertainty is measured against the rows' joint rms, but at least against `small`.
        """
        self.runs = runs
        self.step_s = step_s
        self.frequency_hz = frequency_hz
        self.end_s = (runs.shape[2] - 1) * step_s
        self._small, self._floor, self._ac_modes = small, floor, ac_modes
        self._last_cycle = max(0, int(self.end_s * frequency_hz - 0.5))
        self._windows: dict[int, tuple[float, Fit]] = {}
        self._cycles: dict[int, tuple[float, Fit]] = {}
        self._instants: dict[float, Instant] = {}

    def early(self) -> tuple[Fit, float]:
        """The longest usable fit that starts at the fault, and the time that it covers."""
        fit = self._window(0)[1]
        if fit.uncertainty > 2 * UNUSABLE:
            return self.fit_at(0.0), min(1 / self.frequency_hz, self.end_s)
        return fit, min(CYCLES / self.frequency_hz, self.end_s)

    def fit_at(self, time_s: float) -> Fit:
        """The fit that answers for an instant. Its rows are the runs' channels, run by run."""
        return self._answering(time_s)[1]

    def dc_at(self, time_s: float) -> Real:
        """(runs, channels)."""
        origin_s, fit = self._answering(time_s)
        return fit.dc.at_instant(time_s - origin_s).real.reshape(self.runs.shape[:2])

    def _answering(self, time_s: float) -> tuple[float, Fit]:
        return self._cycle(min(int(time_s * self.frequency_hz), self._last_cycle))

    def at_instant(self, time_s: float) -> Instant:
        """As `at`, for one instant that matters.

        A fit is most exact in its middle, so a doubtful one gives way to two that are centred
        there. Their windows differ, so their agreement measures the error too.
        """
        if time_s not in self._instants:
            self._instants[time_s] = self._at_instant(time_s)
        return self._instants[time_s]

    def _at_instant(self, time_s: float) -> Instant:
        origin_s, fit = self._answering(time_s)
        found = self._instant(fit, time_s - origin_s)
        if fit.uncertainty <= UNCERTAIN and (fit.error <= POOR_FIT * fit.size).all():
            return found
        pair, scales = zip(*(self._centred(time_s, m) for m in CENTRED_MARGINS_CYCLES), strict=True)
        best = min(pair, key=lambda instant: instant.uncertainty)
        if best.uncertainty >= UNUSABLE:
            return found
        apart = max(np.linalg.norm(pair[0][k] - pair[1][k]) for k in (0, 1)) / max(scales)
        if apart <= UNCERTAIN:
            return best._replace(uncertainty=min(best.uncertainty, float(apart)), confirmed=True)
        return min(found, best, key=lambda instant: instant.uncertainty)

    def _centred(self, time_s: float, margin: float) -> tuple[Instant, float]:
        """The values from a window around an instant, and the size of the current in it."""
        origin_s, window = self._cut(time_s * self.frequency_hz, 0, margin)
        fit = self._fit(replace(window, probes_s=np.array([time_s - origin_s])))
        size = max(float(np.linalg.norm(fit.size)), window.small)
        return self._instant(fit, time_s - origin_s), size

    def _instant(self, fit: Fit, time_s: float) -> Instant:
        dc, ac = (m.at_instant(time_s).reshape(self.runs.shape[:2]) for m in (fit.dc, fit.ac))
        return Instant(dc.real, ac, fit.uncertainty, False)

    def at(self, time_s: Real) -> tuple[Real, Complex]:
        """The DC part and the fundamental's rotating peak phasor, each (runs, channels, times)."""
        shape = (*self.runs.shape[:2], -1)
        dc = np.zeros((*shape[:2], time_s.size))
        ac = np.zeros(dc.shape, complex)
        cycles = np.minimum((time_s * self.frequency_hz).astype(int), self._last_cycle)
        order = np.argsort(cycles, kind="stable")
        for inside in np.split(order, np.flatnonzero(np.diff(cycles[order])) + 1):
            origin_s, fit = self._cycle(int(cycles[inside[0]]))
            dc[:, :, inside] = fit.dc.at(time_s[inside] - origin_s).real.reshape(shape)
            ac[:, :, inside] = fit.ac.at(time_s[inside] - origin_s).reshape(shape)
        return dc, ac

    def _window(self, index: int) -> tuple[float, Fit]:
        if index not in self._windows:
            origin_s, window = self._cut(index * CYCLES, CYCLES, MARGIN_CYCLES)
            self._windows[index] = origin_s, self._fit(window)
        return self._windows[index]

    def _cycle(self, cycle: int) -> tuple[float, Fit]:
        whole = self._window(cycle // CYCLES)
        if whole[1].uncertainty <= UNCERTAIN:
            return whole
        if cycle not in self._cycles:
            origin_s, window = self._cut(cycle, 1, MARGIN_CYCLES)
            best = min((origin_s, self._fit(window)), whole, key=lambda found: found[1].uncertainty)
            if best[1].uncertainty > UNUSABLE:
                middle_s = (cycle + 0.5) / self.frequency_hz - best[0]
                phasors = best[1].ac.at_instant(middle_s)
                origin_s, window = self._cut(cycle, 1, FIXED_MARGIN_CYCLES)
                best = origin_s, fit_fixed_modes(window, phasors, best[1].uncertainty)
            # So few points can be fitted whatever they hold; the whole window shows the misfit.
            error = np.maximum(best[1].error, whole[1].error)
            self._cycles[cycle] = best[0], replace(best[1], error=error)
        return self._cycles[cycle]

    def _cut(self, first: float, cycles: int, margin: float) -> tuple[float, Window]:
        """The modes' origin and the samples for some cycles; at the run's end, earlier ones."""
        per_cycle = 1 / (self.frequency_hz * self.step_s)
        stop = min(self.runs.shape[2], round((first + cycles + margin) * per_cycle))
        origin = max(0, stop - round((cycles + 2 * margin) * per_cycle))
        start = max(origin, SKIPPED_SAMPLES)
        probes = ((first + k) * per_cycle for k in (0.0, 0.1, 0.25, 0.5, *range(1, cycles + 1)))
        return origin * self.step_s, Window(
            rows=self.runs[:, :, start:stop].reshape(-1, stop - start),
            step_s=self.step_s,
            frequency_hz=self.frequency_hz,
            lead_s=(start - origin) * self.step_s,
            probes_s=np.array([(min(probe, stop) - origin) * self.step_s for probe in probes]),
            small=self._small,
        )

    def _fit(self, window: Window) -> Fit:
        if np.abs(window.rows).max() > self._floor:
            fit = fit_modes(window)
            if self._ac_modes == "any":
                return fit
            offset = fit.ac.poles / (2 * np.pi * self.frequency_hz) - 1j
            is_ac = abs(offset) < STEADY if self._ac_modes == "steady" else abs(offset.imag) < NEAR
            return replace(fit, ac=fit.ac.only(is_ac))
        rows = len(window.rows)
        nothing = Modes(np.zeros(0, complex), np.zeros((rows, 0), complex))
        return Fit(nothing, nothing, np.zeros(rows), np.zeros(rows))
