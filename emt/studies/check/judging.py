"""An element's ratings against its loadings, as the rows of the JSON output."""

import math
from collections.abc import Mapping, Sequence

from emt.studies.check.data import Duty, DutyFault, JudgedRating, Method, Verdict
from emt.studies.check.loading import Loading, Rating
from emt.studies.check.wording import DUTIES, duty_name

METHODS: dict[Method, str] = {"iec": "IEC 60909", "simulated": "simulation"}


def judged(
    ratings: Sequence[Rating], static: list[Loading], simulated: list[Loading] | None
) -> dict[str, JudgedRating]:
    """By duty. `simulated` is None if no simulation was asked for."""
    rows: dict[str, list[JudgedRating]] = {}
    for rating in ratings:
        if simulated is not None or not rating.simulated_only:
            rows.setdefault(rating.key, []).append(_row(rating, static, simulated or []))
    return {key: _tightest(own) for key, own in rows.items()}


def is_dead(static: list[Loading]) -> bool:
    """No supply reaches the element, so its duty, from motors at most, is not that in service."""
    return bool(static) and not any(
        loading.is_supplied and loading.currents["fault_ikss_ka"] for loading in static
    )


def margin_percent(row: JudgedRating, method: Method) -> float | None:
    """None where there is no verdict, or this method gave no duty."""
    return duty["margin_percent"] if row["passed"] is not None and (duty := row[method]) else None


def margins(row: JudgedRating) -> list[float]:
    return [margin for m in METHODS if (margin := margin_percent(row, m)) is not None]


def listed_verdicts(
    ratings: Mapping[str, Mapping[str, JudgedRating]], scenarios: Sequence[str]
) -> list[Verdict]:
    """The least margin first."""
    found: list[Verdict] = []
    for element, own in ratings.items():
        for key, row in own.items():
            if row["rated"] is None:
                continue
            duties = {method: duty for method in METHODS if (duty := row[method])}
            duties = {} if row["passed"] is None else duties
            method = min(duties, key=lambda m: duties[m]["margin_percent"] or 0.0, default=None)
            duty = duties[method] if method else None
            verdict = Verdict(
                element=element,
                scenarios=list(scenarios),
                duty=key,
                label=duty_name(element, key),
                unit=DUTIES[key][1],
                rated=row["rated"],
                rating_assumed=row["assumed"],
                value=duty["value"] if duty else None,
                margin_percent=duty["margin_percent"] if duty else None,
                passed=row["passed"],
                method=method,
                fault=duty["fault"] if duty else None,
                time_s=duty["time_s"] if duty else None,
                time_assumed=bool(duty and duty["time_assumed"]),
                finding=row["finding"],
                remedy=row["remedy"],
            )
            found.append(verdict)
    # Margins that differ by rounding alone keep the order of the case.
    return sorted(
        found, key=lambda v: math.inf if (m := v["margin_percent"]) is None else round(m, 6)
    )


def _tightest(rows: list[JudgedRating]) -> JudgedRating:
    """A method that exceeds the rating at any of the times is named."""
    tightest = min(rows, key=lambda row: min(margins(row), default=100.0))
    tightest["exceeded_by"] = [m for m in METHODS if any(m in row["exceeded_by"] for row in rows)]
    return tightest


def _row(rating: Rating, static: list[Loading], simulated: list[Loading]) -> JudgedRating:
    worst: dict[Method, tuple[float, Loading] | None] = {
        "iec": None if rating.simulated_only else _worst(rating, static),
        "simulated": _worst(rating, simulated),
    }
    over = {key: found for key, found in worst.items() if found and rating.is_exceeded(found[0])}
    has_verdict = rating.rated is not None and any(worst.values()) and not is_dead(static)
    has_verdict |= bool(over)
    finding = remedy = None
    if over and rating.rated is not None and rating.failure:
        finding, remedy = rating.failure(rating.rated, *max(over.values(), key=lambda o: o[0]))
    return {
        "rated": rating.rated,
        "assumed": rating.assumed,
        "iec": _duty(rating, worst["iec"]),
        "simulated": _duty(rating, worst["simulated"]),
        "passed": not over if has_verdict else None,
        "exceeded_by": list(over),
        "finding": finding,
        "remedy": remedy,
    }


def _worst(rating: Rating, loadings: list[Loading]) -> tuple[float, Loading] | None:
    if not (duties := rating.duties(loadings)):
        return None
    highest = max(value for value, _ in duties)
    return highest, next(loading for value, loading in duties if value >= highest * (1 - 1e-9))


def _duty(rating: Rating, worst: tuple[float, Loading] | None) -> Duty | None:
    if worst is None:
        return None
    value, loading = worst
    time_s, assumed = rating.parting_s, rating.parting_assumed
    by: tuple[str, ...] = ()
    if (is_limited := rating.limited(loading)) and loading.let_through:
        by = loading.let_through.by
    elif rating.is_thermal:
        time_s, by, assumed = loading.clearing
    fault = loading.fault
    where = DutyFault(bus=fault.bus, line=fault.line, position=fault.position, type=fault.type)
    return {
        "value": value,
        "margin_percent": None if rating.rated is None else 100 * (1 - value / rating.rated),
        "fault": where if value else None,
        "time_s": time_s,
        "time_assumed": assumed,
        "protected_by": list(by),
        "let_through": is_limited,
    }
