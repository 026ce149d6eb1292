"""One job on its model, from the first run to the outcome."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from emt.case.tables import Short
from emt.circuit.primitives import ShaftLoad
from emt.notes import Note, information, warning
from emt.simulation import angles, remarks, resolution
from emt.simulation.angles import Measured
from emt.simulation.channels import EARTH, Channels, Waveforms
from emt.simulation.event_log import LoggedEvent, event_log
from emt.simulation.excursions import excursion_notes
from emt.simulation.initial import initial_phasors, with_initial_currents
from emt.simulation.job import Job
from emt.simulation.lazy import LazyMapping
from emt.simulation.meter import Meter
from emt.simulation.model import Model, Site
from emt.solver.runners import Runner, Waiting
from emt.solver.runs import Run
from emt.waveform.simulated.notes import is_about_ikss

_NO_CURRENT = warning(
    "no-fault-current",
    "draws no current; either no source reaches it, or it is an earth fault and its network has "
    "neither an earthed neutral nor a capacitance to earth",
).about("fault")

_MOST_HELD_SAMPLES = 40_000_000  # of the runs that one job interpolates between


@dataclass(frozen=True)
class Outcome:
    job: Job
    bus: str | None  # the fault's; along a line, a bus made for it
    angle_deg: float  # of the waveforms: as given, or that of the fault's highest peak
    # In kA: "fault", then sources and recorded elements by id. Each is extracted when first read.
    measured: Mapping[str, Measured]
    sources: list[str]
    measured_shares: Mapping[str, Measured]
    ikss_earth_ka: float | None  # of an earth fault; None too in a job without waveforms
    waveforms: Waveforms | None
    operating_point: dict[str, remarks.OperatingValues]
    events: dict[str, LoggedEvent]
    next_switching_s: float | None
    notes: list[Note]

    @property
    def shares(self) -> list[Measured]:
        """Of the job's groups, at the fault's voltage."""
        return list(self.measured_shares.values())


def work_on(model: Model, job: Job, site: Site | None, runner: Runner) -> Waiting[Outcome]:
    """What does not depend on the first runs is done while they go on."""
    earthed = model.earth_fault_devices(job, site)
    channels, balanced = Channels(model, job, site), _is_balanced(model, job)
    operations = [operation for own in model.operations(site).values() for operation in own]
    first, last = job.samples
    probes = channels.balanced_probes if balanced else channels.probes
    run = Run(model.system, operations, probes, first, last, injected=model.injected(site))

    def at_angle(angle_deg: float) -> Run:
        return replace(run, advance=model.advance(site, angle_deg))

    method = _method(model, job, channels, balanced)
    fetch = runner.start([at_angle(angle) for angle in next(method)])
    assumptions = remarks.assumption_notes(model, job, site, earthed)
    operating_point = remarks.operating_point(model, job)
    from_state, phasors = site is not None and not model.is_linear_rlc, None
    # Only events and converters make the initial currents depend on the angle that is found.
    is_known = not model.events and (balanced or not model.system.circuit.inverters)
    if from_state and is_known:
        done_at = [(operation, 0.0) for operation in operations]
        phasors = yield from initial_phasors(at_angle(0.0), done_at, channels, runner)
    try:
        while True:
            fetch = runner.start([at_angle(angle) for angle in method.send((yield fetch))])
    except StopIteration as finished:
        found: angles.Found = finished.value
    if from_state and not is_known:
        own = at_angle(found.angle_deg)
        phasors = yield from initial_phasors(own, found.trace.done_at, channels, runner)
    if phasors is not None:
        found = with_initial_currents(found, phasors, channels)
    events, notes = event_log(model, site, found.trace, last * job.step)
    peak_ka = (found.measured["fault"].worst.ip or 0.0) if site else 0.0
    if site is not None and not peak_ka:
        notes.append(_NO_CURRENT)
    if earth := found.measured.get(EARTH):
        unsaid = [note for note in earth.notes if note not in found.measured["fault"].notes]
        notes += [
            Note(note.code, note.severity, ("fault",), f"fault, to earth: {note.text}")
            for note in unsaid
            if is_about_ikss(note)
        ]
    notes += excursion_notes(model.system.circuit, found.trace)
    notes += resolution.step_notes(model, site, peak_ka)
    reference = model.reference(site)[0]
    if site is None or reference != site.bus:
        text = f"simulation: the angle is that of phase A's voltage at bus {reference}"
        notes.append(information("angle-reference", text, f"bus.{reference}"))
    notes += assumptions
    waveforms = None
    if job.waveforms:
        time_s = np.arange(first, last + 1) * job.step
        waveforms = channels.waveforms(time_s, found.phases, found.trace.samples, found.angle_deg)
    listed = [name for name in channels.measured if name != EARTH]
    return Outcome(
        job=job,
        bus=site.bus if site else None,
        angle_deg=found.angle_deg,
        measured=LazyMapping(listed, found.measured.__getitem__),
        sources=channels.sources,
        measured_shares=LazyMapping(channels.shares, found.measured.__getitem__),
        ikss_earth_ka=earth.worst.ikss if earth else None,
        waveforms=waveforms,
        operating_point=operating_point,
        events=events,
        next_switching_s=found.trace.next_switching,
        notes=notes,
    )


def _has_jumps(model: Model, fault: Short) -> bool:
    """Whether the waveforms have jumps or kinks that move with the angle."""
    decides = any(e.action in ("open", "clear") or e.arc_kv for e in model.events.values())
    return bool(decides or model.system.circuit.cores or fault.arc_kv)


def _is_balanced(model: Model, job: Job) -> bool:
    """Whether one run gives the waveforms at every angle, and that is asked for."""
    if (fault := job.fault) is None or fault.type != "3ph" or fault.angle_deg is not None:
        return False
    return not (model.events or _has_jumps(model, fault))


def _method(model: Model, job: Job, channels: Channels, balanced: bool) -> angles.Method:
    fault, circuit, measure = job.fault, model.system.circuit, Meter(model, job, channels)
    if fault is None:
        return angles.at_given_angle(job.start_angle_deg, measure)
    if fault.angle_deg is not None:
        return angles.at_given_angle(fault.angle_deg, measure)
    has_jumps = _has_jumps(model, fault)
    is_linear = not (has_jumps or circuit.inverters) and all(
        isinstance(machine.duty, ShaftLoad)
        and math.isinf(machine.kinetic_energy)
        and not machine.saturates
        for machine in circuit.machines
    )
    if balanced or is_linear:
        return angles.by_superposition(measure, balanced, bool(channels.shaft_probes))
    # Ik'' from the state at t = 0 is the same at every angle.
    keys = angles.QUANTITIES[0 if model.is_linear_rlc else 1 :]
    period_deg = 360.0 if any(model.system.residual_flux) else 180.0
    search = angles.by_search(measure, channels.measured, period_deg, keys)
    if has_jumps:
        return search
    first, last = job.samples
    most = _MOST_HELD_SAMPLES // (len(channels.probes) * (last - first + 1))
    # A machine's own current changes more with the angle than the fault's does.
    count = 6 if job.sources else 4

    def smooth_or_searched() -> angles.Method:
        smooth = angles.by_interpolation(measure, measure.is_resolved, count, most, job.waveforms)
        return (yield from smooth) or (yield from search)

    return smooth_or_searched()
