"""The interpolated worst angle beside the search: python benchmarks/worst_angle.py [PLANTS]

The search runs the network and fits its currents at every angle that it tries.
"""

import sys
import time
from collections import defaultdict
from pathlib import Path
from unittest.mock import patch

import emt
from emt.report.table import Table
from emt.simulation import angles
from emt.simulation.batch import simulate_job
from emt.simulation.job import Job
from emt.simulation.outcome import Outcome

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.random_plants import plant_tables


def job_of(seed: int, sources: bool) -> Job:
    """Every third plant has a converter, and half of those have the fault beside it."""
    tables = plant_tables(seed)
    tables["fault"]["type"] = ("2ph", "1ph", "2ph-e", "2ph", "1ph")[seed % 5]
    if seed % 3 == 0:
        board = next(bus for bus in tables["bus"] if bus.endswith("-LV"))
        tables["converter"] = {"PV": {"bus": board, "sr_mva": 0.5}}
        tables["fault"] |= {"bus": board} if seed % 2 else {}
    case = emt.Case(**tables)
    return Job(case, case.fault, sources=sources, waveforms=False)


def timed(job: Job) -> tuple[Outcome, float]:
    start = time.process_time()
    outcome = simulate_job(job)
    dict(outcome.measured)
    return outcome, time.process_time() - start


def main() -> None:
    changes: dict[tuple[str, str], list[float]] = defaultdict(list)
    spent_s = [0.0, 0.0]
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 60):
        job = job_of(seed, sources=seed % 4 == 0)
        simulate_job(job)  # fits the motors' circuits
        interpolated, short_s = timed(job)
        with patch.object(angles, "_MOST_INTERPOLATED", 0):
            searched, long_s = timed(job)
        spent_s = [spent_s[0] + short_s, spent_s[1] + long_s]
        for name, measured in searched.measured.items():
            for key in angles.QUANTITIES if measured.worst.ikss else ():
                old, new = (getattr(o.measured[name].worst, key) for o in (searched, interpolated))
                scale = measured.worst.ikss if key == "idc" else old
                changes["fault" if name == "fault" else "source", key] += [
                    100 * (new - old) / scale
                ]
    rows = [[*what, len(own), min(own), max(own)] for what, own in sorted(changes.items())]
    title = "Interpolation less search, in percent of the value; for idc, of Ik''"
    print(Table(title, ["current", "value", "count", "lowest", "highest"], rows, 2))
    print(f"\nThe search took {spent_s[1] / spent_s[0]:.1f} times the CPU time.")


if __name__ == "__main__":
    main()
