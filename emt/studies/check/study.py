"""Equipment against its ratings."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, overload

from emt.case.assumptions import notes_of_many
from emt.case.grid import Grid, chosen_fault
from emt.case.model import Case
from emt.case.tables import FAULT_TYPES
from emt.errors import InputError, suggest
from emt.notes import EXCURSIONS, once_each
from emt.studies.check.data import DutyRange, Interruption
from emt.studies.check.interruption_text import interruption_warnings
from emt.studies.check.judging import is_dead, judged
from emt.studies.check.last_to_open import last_to_open_warnings
from emt.studies.check.layouts import search
from emt.studies.check.layouts_result import LayoutResult
from emt.studies.check.loading import Rating
from emt.studies.check.ratings import ratings
from emt.studies.check.result import CheckResult
from emt.studies.check.shared_breaker import shared_breaker_warnings
from emt.studies.check.static import StaticDuties
from emt.studies.check.wording import EVENTS_LEFT_OUT
from emt.studies.prepare import require_case, without_events

_USUAL_TOP = 20


@overload
def check(
    case: Case,
    *,
    bus: str | None = None,
    fault: str | None = None,
    kappa: str = "C",
    static: bool = False,
    layouts: Literal[False] = False,
    top: None = None,
) -> CheckResult: ...
@overload
def check(
    case: Case,
    *,
    bus: str | None = None,
    fault: str | None = None,
    kappa: str = "C",
    static: bool = False,
    layouts: Literal[True],
    top: int | None = None,
) -> LayoutResult: ...
@overload
def check(
    case: Case,
    *,
    bus: str | None = None,
    fault: str | None = None,
    kappa: str = "C",
    static: bool = False,
    layouts: bool,
    top: int | None = None,
) -> CheckResult | LayoutResult: ...
def check(
    case: Case,
    *,
    bus: str | None = None,
    fault: str | None = None,
    kappa: str = "C",
    static: bool = False,
    layouts: bool = False,
    top: int | None = None,
) -> CheckResult | LayoutResult:
    """Hold busbars, breakers and conductors against their ratings; see `passed` in the result.

    Each meets bolted faults of all four types, or of the type `fault`, by IEC 60909 with the
    method `kappa` and, unless `static`, in the operating network. `bus` keeps to the equipment
    at one bus. `layouts` instead searches the switches' permitted `positions` by the standard,
    and gives the `top` (20) passing layouts with the most generation.
    """
    require_case(case)
    types = FAULT_TYPES if fault is None else (chosen_fault(case, type=fault).type,)
    settings = {"bus": bus, "fault": fault and types[0], "kappa": kappa, "static": static or None}
    settings = {key: value for key, value in settings.items() if value is not None}
    if layouts:
        if bus is not None:
            raise InputError("bus: a layout has to pass everywhere; leave it out of the search")
        top = _USUAL_TOP if top is None else top
        if isinstance(top, bool) or not isinstance(top, int) or top < 1:
            raise InputError(f"top: {top!r} is not a count; give a whole number of 1 or more")
        found = search(case, types, kappa, top)
        return LayoutResult(case, found, settings | {"layouts": True, "top": top})
    if top is not None:
        raise InputError(
            "top: applies only to a search of layouts; give --layouts too, or leave it out"
        )
    return check_equipment(case, types, bus, kappa, static, settings)


def check_equipment(
    case: Case,
    types: Sequence[str],
    bus: str | None,
    kappa: str,
    static: bool,
    settings: dict[str, Any],
    advance: Callable[[float], None] = lambda share: None,
) -> CheckResult:
    """`advance` is told roughly which share of the work is done."""
    grid = Grid.of(case)
    rated, rating_notes = ratings(case, grid)
    if bus is not None:
        rated = _at_bus(rated, grid, bus)
    duties = StaticDuties(case, grid, types, kappa)
    by_standard = {}
    for element, own in rated.items():
        by_standard[element] = duties.loadings(element, own)
        advance((1.0 if static else 0.2) * len(by_standard) / len(rated))
    if rated and not any(by_standard.values()):
        raise duties.refusal()
    notes = [*case.remarks, *(duties.notes if rated else ()), *rating_notes]
    gaps = {element: list(kinds) for element, kinds in duties.skipped.items()}
    for element in rated:
        if duties.has_converters_alone(element):
            gaps.setdefault(element, []).append("converters")
        elif is_dead(by_standard[element]):
            gaps.setdefault(element, []).append("dead")
    simulated = None
    interruptions: dict[str, list[Interruption]] = {}
    ranges: list[DutyRange] = []
    if rated and not static:
        from emt.studies.check.duty_ranges import duty_ranges
        from emt.studies.check.interruption import Interruptions
        from emt.studies.check.simulated import SimulatedDuties

        if (quiet := without_events(case)) is not case:
            notes.append(EVENTS_LEFT_OUT)
        simulated = SimulatedDuties(
            quiet, rated, by_standard, lambda share: advance(0.2 + 0.6 * share)
        )
        sound = {id: own for id, own in by_standard.items() if id not in simulated.failed}
        clearings = Interruptions(quiet, simulated.supply(()), rated, sound)
        interruptions = clearings.by_breaker
        advance(0.9)
        ranges, range_notes = duty_ranges(quiet, rated, by_standard, simulated.loadings)
        of_runs = simulated.supply(()).without_own_warnings([*simulated.notes, *clearings.notes])
        notes += [*notes_of_many(of_runs), *range_notes]
        for element in filter(simulated.failed.__contains__, rated):
            gaps.setdefault(element, []).append("simulation")
    rows = {
        element: judged(
            own, by_standard[element], simulated.loadings[element] if simulated else None
        )
        for element, own in rated.items()
    }
    warnings = list(interruption_warnings(case, interruptions, rows))
    for element, own in rated.items():
        warnings += last_to_open_warnings(duties, own, by_standard[element])
        warnings += shared_breaker_warnings(grid, element, own, by_standard[element])
    sizings = {}
    if case.ct:
        from emt.studies.check.cts import CtDuties

        cts = CtDuties(case, types, bus, static)
        rows, gaps, sizings = rows | cts.ratings, {**gaps, **cts.unchecked}, cts.sizings
        notes += cts.notes
    notes = once_each(notes, EXCURSIONS)
    return CheckResult(case, rows, gaps, notes, settings, interruptions, warnings, ranges, sizings)


def _at_bus(rated: dict[str, list[Rating]], grid: Grid, bus: str) -> dict[str, list[Rating]]:
    if bus not in grid.un_kv:
        raise InputError(f"bus: {bus!r} is not a bus in service; {suggest(str(bus), grid.un_kv)}")
    there = {f"bus.{bus}", *(id for id, d in grid.devices.items() if grid.end(id, bus) in d.buses)}
    return {element: own for element, own in rated.items() if element in there}
