"""The worst angle from a few runs, against a run at each of many angles."""

from dataclasses import replace

import numpy as np
import pytest
from support.paper_mill import paper_mill
from support.random_plants import plant_tables

import emt
from emt.simulation import meter
from emt.simulation.batch import simulate_job
from emt.simulation.job import Job


def job_of(seed, kind, **options):
    tables = plant_tables(seed)
    board = next(bus for bus in tables["bus"] if bus.endswith("-LV"))
    tables["converter"] = {"PV": {"bus": board, "sr_mva": 0.5}}
    tables["fault"] = {"bus": board if seed % 2 else "MV0", "type": kind}
    case = emt.Case(**tables | {"iec": {"tmin_s": 0.05, "tk_s": 0.2}})
    return Job(case, case.fault, step_s=1e-4, **options)


def values(outcome, name="fault"):
    worst = outcome.measured[name].worst
    return np.array([worst.ikss, worst.ip, worst.idc, worst.ib, worst.ith])


@pytest.mark.parametrize(("seed", "kind"), [(2, "2ph-e"), (3, "1ph")])
def test_no_angle_gives_more(seed, kind):
    job = job_of(seed, kind, sources=False, waveforms=False, record=("motor.M1",))
    faults = [job.fault.model_copy(update={"angle_deg": angle}) for angle in range(2, 180, 5)]
    fixed = [simulate_job(replace(job, fault=fault)) for fault in faults]
    found = simulate_job(job)
    for name in ("fault", "motor.M1"):
        highest = np.max([values(outcome, name) for outcome in fixed], axis=0)
        # Steps of 5° miss a maximum by 0.1 %.
        assert values(found, name) == pytest.approx(highest, rel=1.5e-3, abs=1e-3 * highest[0])


def test_the_waveforms_are_a_run_at_the_angle_of_the_peak():
    job = job_of(2, "2ph")
    found = simulate_job(job)
    fault = job.fault.model_copy(update={"angle_deg": found.angle_deg})
    again = simulate_job(replace(job, fault=fault))
    assert np.array_equal(
        found.waveforms.currents_ka["fault"], again.waveforms.currents_ka["fault"]
    )
    assert values(found)[1] == pytest.approx(values(again)[1], rel=1e-4)


def test_the_search_takes_over_where_the_runs_do_not_resolve_the_angle(monkeypatch):
    shown = []
    job = job_of(2, "2ph", sources=False, waveforms=False, watch=shown.append)
    interpolated = simulate_job(job)
    assert len(shown) == 1
    monkeypatch.setattr(meter, "_RESOLVED", 0.0)
    monkeypatch.setattr(meter, "_NO_CURRENT_KA", 0.0)
    assert values(simulate_job(job)) == pytest.approx(values(interpolated), rel=1e-3)
    assert len(shown) > 12


def test_a_result_is_the_same_in_whatever_order_it_is_read():
    first, second = (emt.simulate(paper_mill(), verify=True) for _ in range(2))
    assert second.notes and second.shares
    assert first.to_dict() == second.to_dict()
