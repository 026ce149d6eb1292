"""Checks on the arrays and times that the extraction is given."""

import numpy as np
from numpy.typing import ArrayLike

from emt.errors import InputError
from emt.waveform.arrays import Real
from emt.waveform.simulated.measures import SKIPPED_SAMPLES

FEWEST_SAMPLES_PER_CYCLE = 8


def checked_runs(
    time_s: ArrayLike,
    signals: ArrayLike,
    quadrature: ArrayLike | None,
    frequency_hz: float,
    tmin_s: float,
    tk_s: float,
    fit_until_s: float | None,
) -> tuple[Real, Real]:
    """The times, and a copy of the samples as (runs, channels, samples)."""
    time = np.asarray(time_s, float)
    given = {"signals": signals} | ({} if quadrature is None else {"quadrature": quadrature})
    runs = {name: np.atleast_2d(np.asarray(run, float)) for name, run in given.items()}
    problems = [
        f"{name}: {value} is not above zero; give a positive, finite number"
        for name, value in (("frequency_hz", frequency_hz), ("tk_s", tk_s))
        if not 0 < value < np.inf
    ] + [
        f"{name}: {value} is not a time after the fault; give 0 or more"
        for name, value in (("tmin_s", tmin_s), ("fit_until_s", fit_until_s))
        if value is not None and not value >= 0
    ]
    if time.ndim != 1 or time.size < SKIPPED_SAMPLES + 2:
        problems.append("time_s: a run needs a row of at least 5 samples; make it longer")
    else:
        steps = np.diff(time)
        if not (abs(time[0]) <= 1e-6 * steps[0] and np.ptp(steps) < 1e-3 * steps[0]):
            problems.append("time_s: give equal, rising steps from 0, the instant of the fault")
        elif steps[0] * frequency_hz * FEWEST_SAMPLES_PER_CYCLE > 1.001:
            problems.append(
                f"time_s: a step of {steps[0]:g} s is too long; "
                f"give at least {FEWEST_SAMPLES_PER_CYCLE} samples a cycle"
            )
    shape = (max(1, len(runs["signals"])), time.size)
    for name, run in runs.items():
        if run.shape != shape:
            problems.append(f"{name}: the shape is {run.shape}; give (channels, samples) = {shape}")
        elif not np.isfinite(run).all():
            problems.append(f"{name}: some samples are not finite; check that the run was stable")
    if problems:
        raise InputError(*problems)
    return time, np.stack(list(runs.values()))
