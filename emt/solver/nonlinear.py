"""The kernel's tables for saturable cores, arcs, converters and saturating machines."""

import math
from collections.abc import Sequence

import numpy as np

from emt.circuit.network import Circuit
from emt.solver.assembly import Assembly, floats, indices
from emt.solver.kernels.bundles import (
    ARC,
    CORE,
    SEGMENT,
    Inverters,
    NonlinearParts,
)
from emt.solver.load_flow import LoadFlow
from emt.solver.saturation import saturation_tables

_ARC_THRESHOLD = 0.01  # A; below it an arc counts as gone out

Segment = tuple[float, float, float, float]


def _odd_curve(x: Sequence[float], y: Sequence[float]) -> list[Segment]:
    """Through the origin, the points and their mirror images; the middle segment comes midway."""
    xs = np.concatenate([-np.array(x)[::-1], x])
    ys = np.concatenate([-np.array(y)[::-1], y])
    slopes = np.diff(ys) / np.diff(xs)
    # Neighbours overlap by a little, so that rounding cannot leave a solution in neither.
    low, high = xs[:-1] - 1e-9 * abs(xs[:-1]), xs[1:] + 1e-9 * abs(xs[1:])
    low[0], high[-1] = -math.inf, math.inf
    offsets = ys[:-1] - slopes * xs[:-1]
    offsets[len(offsets) // 2] = 0.0
    return list(zip(low, high, slopes, offsets, strict=True))


def nonlinear_parts(
    circuit: Circuit, assembly: Assembly, residual_flux: Sequence[float]
) -> NonlinearParts:
    """Each part starts on its middle segment; the first step moves it to the right one."""
    segments: list[Segment] = []
    cores, arcs = [], []
    for core, flux in zip(circuit.cores, residual_flux, strict=True):
        curve = _odd_curve(core.flux, core.current)
        held = next(slope * flux + offset for _, high, slope, offset in curve if flux <= high)
        waking = 0.05 * circuit.omega * core.rated_flux
        cores.append((held, waking, assembly.place[core.branch], len(segments) + len(curve) // 2))
        segments += curve
    for index, pole in enumerate(circuit.poles):
        if pole.arc_voltage:
            arcs.append((pole.resistance, index, len(segments) + 1))
            segments += _odd_curve([_ARC_THRESHOLD, 1.0], [pole.arc_voltage] * 2)
    saturating, cubics = saturation_tables(circuit.machines)
    return NonlinearParts(
        waiting=np.full(len(circuit.poles), -1),
        parting_arcs=floats([pole.parting_arc for pole in circuit.poles]),
        segments=np.array(segments, dtype=SEGMENT),
        cores=np.array(cores, dtype=CORE),
        arcs=np.array(arcs, dtype=ARC),
        blocked_at=np.full(len(circuit.inverters), math.nan),
        surge_from=math.inf,
        saturating=saturating,
        cubics=cubics,
    )


def inverter_bundle(circuit: Circuit, assembly: Assembly, flow: LoadFlow) -> Inverters:
    """One with no voltage at the start stays off."""
    parts = circuit.inverters
    voltage = floats([abs(flow.voltage(part.terminal)) for part in parts])
    rated = floats([part.rated_voltage for part in parts])
    return Inverters(
        alpha=indices([assembly.place[part.branches[0]] for part in parts]),
        beta=indices([assembly.place[part.branches[1]] for part in parts]),
        active=floats([part.power.real for part in parts]),
        reactive=floats([part.power.imag for part in parts]),
        rated_voltage=rated,
        start_voltage=np.where(voltage, voltage, rated),
        limit=floats([part.current_limit for part in parts]),
        gain=floats([part.support_gain for part in parts]),
        response=floats([part.response_time for part in parts]),
        running=1.0 * (voltage > 0),
        highest_voltage=voltage,
    )
